"""The paper's closed-form analysis: efficiency, error probability and operation counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relaysim.common.algebra import Array
from relaysim.link.error_probability import gaussian_tail
from relaysim.signalling import protection
from relaysim.signalling.protection import intact_probability


def efficiency(
    *,
    users: int = 6,
    block_length: ArrayLike = 10,
    bits_per_symbol: int = 2,
    index_bits: int = 6,
    gain_bits: int = 6,
    code: str = "none",
    user_gain_bits: int = 0,
    schedule_bits: int = 0,
) -> Array:
    """Return η = KM log2(Q) / (KM log2(Q) + B + C), counting a code's parity bits with B + C.

    `user_gain_bits` and `schedule_bits`, which go to the users and not through that code, are
    overhead too. With several streams for each user, `users` counts the streams.

    >>> round(float(efficiency()), 3)
    0.909
    """
    if code not in ("none", "hamming", "golay"):
        raise ValueError(f"`code` must be none, hamming or golay, not {code!r}")
    payload = users * np.asarray(block_length) * bits_per_symbol
    overhead = protection.code(code, index_bits + gain_bits).length + user_gain_bits
    return np.asarray(payload / (payload + overhead + schedule_bits))


def error_probability(
    sinr: ArrayLike, *, bit_error: float = 0.0, index_bits: int = 6, corrects: int = 0
) -> Array:
    """Return Q(√SINR) (1 - Pb)^B + (1 - (1 - Pb)^B) / 2, the paper's QPSK *bit* error probability.

    Args:
        sinr: not in dB.
        bit_error: Pb, of the signalling channel.
        index_bits: B, or the length of a codeword.
        corrects: the bit errors that such a code corrects.
    """
    return bit_error_probability(sinr, intact_probability(bit_error, index_bits, corrects))


def bit_error_probability(sinr: ArrayLike, intact: float) -> Array:
    """Return Q(√SINR) with the probability `intact`, and a half otherwise."""
    return np.asarray(gaussian_tail(np.sqrt(sinr)) * intact + (1 - intact) / 2)


@dataclass(frozen=True)
class Operations:
    """The expressions of the paper's Table III, with every hidden constant taken as one.

    Attributes:
        relay_mmse: the robust relay MMSE baseline, per block.
        precoder: one BS step of one entry.
        relay_gain: one relay step of one entry.
        selection: the distance of one entry.
        switched: all of switched relaying, per block: 2^B (iterations × both steps + selection).
    """

    relay_mmse: float
    precoder: float
    relay_gain: float
    selection: float
    switched: float


def operation_counts(
    *,
    bs_antennas: int = 6,
    relay_antennas: int = 6,
    users: int = 6,
    block_length: int = 10,
    index_bits: int = 6,
    iterations: float = 1.0,
) -> Operations:
    """Evaluate the paper's Table III."""
    Nt, Nr, K, M = bs_antennas, relay_antennas, users, block_length
    precoder = Nt**3 + (Nr + K) * Nt**2 + (Nt + K) * Nr**2 + K**2 + Nr * Nt * K + K * Nt**2 + Nt * K
    gain = Nr**3 + K * Nr**2 + Nr * K**2 + Nt * K**2
    selection = ((K + Nr) * Nt + Nr**2 + K * Nr + K) * M + K * M
    total = 2**index_bits * (iterations * (precoder + gain) + selection)
    return Operations(Nr**3 + K * Nr**2 + Nr**2 + Nr, precoder, gain, selection, total)
