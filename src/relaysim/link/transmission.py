"""Blocks through the true channels: Y = H2 W (H1 X + N1) + N2."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, energy
from relaysim.common.constants import TINY
from relaysim.link.draws import Draws
from relaysim.link.error_probability import expected_errors
from relaysim.link.modulation import Modulation
from relaysim.link.system import Noise


@dataclass(frozen=True, kw_only=True)
class Design:
    """What a scheme decides for N realizations. Give `precoder` or `signal`, not both.

    Attributes:
        relay: W, [N, Nr, Nr].
        precoder: P of a linear scheme, [N, Nt, K]. The BS sends X = P B.
        signal: X of any other scheme, [N, Nt, M]. SINR-based metrics are then missing.
        user_gain: g, by which users scale what they receive: a number, [N] or [N, K].
        decision_gain: the scale for decisions, where it differs. By default PSK uses g, and QAM
            uses 1 / Re F̂kk for a linear scheme and g for any other.
        iterations: the iterations that an iterative design took, [N].
        unconverged: whether it stopped without converging, [N].
        two_cycle: whether it stopped in a two-cycle, [N].
    """

    relay: Array
    precoder: Array | None = None
    signal: Array | None = None
    user_gain: Array | float = 1.0
    decision_gain: Array | float | None = None
    iterations: Array | float = 0.0
    unconverged: Array | float = 0.0
    two_cycle: Array | float = 0.0

    def sent(self, symbols: Array) -> Array:
        """Return X [N, Nt, M]."""
        return np.asarray(self.signal if self.precoder is None else self.precoder @ symbols)


@dataclass(frozen=True)
class Counts:
    """What happened to each of N blocks."""

    symbol_errors: Array  # [N, K]
    bit_errors: Array
    squared_error: Array
    bs_energy: Array
    relay_energy: Array
    sinr: Array  # [N, K], NaN without a precoder


def per_user(gain: Array | float) -> Array:
    """Give a number, [N] or [N, K] the axes [N, K]."""
    gains = np.asarray(gain)
    return gains if gains.ndim == 2 else gains.reshape(-1, 1)


def unbiasing_gain(response: Array) -> Array:
    """Return 1 / Re Fkk, [..., K, K] to [..., K], and 0 for a user that nothing reaches."""
    diagonal = np.einsum("...kk->...k", response).real
    reached = np.abs(diagonal) > np.sqrt(TINY)
    return np.asarray(reached / np.where(reached, diagonal, 1))


def decision_gain(design: Design, h1: Array, h2: Array, modulation: Modulation) -> Array:
    """Return the scale [N, K] that users decide with, from the estimated channels."""
    if design.decision_gain is not None:
        return per_user(design.decision_gain)
    if modulation.needs_gain and design.precoder is not None:
        return unbiasing_gain(h2 @ design.relay @ h1 @ design.precoder)
    return per_user(design.user_gain)


def propagate(draws: Draws, design: Design, noise: Noise) -> tuple[Array, Array, Array, Array]:
    """Return what the BS sends, the relay hears, the relay sends and the users hear."""
    signal = design.sent(draws.symbols)
    heard = draws.hop1.true @ signal + np.sqrt(noise.relay) * draws.relay_noise
    forwarded = design.relay @ heard
    received = draws.hop2.true @ forwarded + np.sqrt(noise.user) * draws.user_noise
    return signal, heard, forwarded, received


def _user_noise(onward: Array, noise: Noise) -> Array:
    """Return σ1² ‖(H2 W)k‖² + σ2², [N, K]."""
    return np.asarray(noise.relay * np.vecdot(onward, onward).real + noise.user)


def sinr(h1: Array, h2: Array, precoder: Array, relay: Array, noise: Noise) -> Array:
    """Return each user's SINR [..., K] from the true channels, with F = H2 W H1 P."""
    onward = h2 @ relay
    response = onward @ h1 @ precoder
    power = response.real**2 + response.imag**2
    interference = np.sum(power * (1 - np.eye(power.shape[-1])), axis=-1)
    return np.asarray(np.einsum("...kk->...k", power) / (interference + _user_noise(onward, noise)))


def send(
    draws: Draws, design: Design, decider: Array, noise: Noise, modulation: Modulation
) -> Counts:
    """Send the blocks, decide and count."""
    signal, _, forwarded, received = propagate(draws, design, noise)
    wrong = modulation.decide(decider[..., None] * received) ^ draws.labels
    if design.precoder is None:
        quality = np.full(wrong.shape[:2], np.nan)
    else:
        quality = sinr(draws.hop1.true, draws.hop2.true, design.precoder, design.relay, noise)
    return Counts(
        symbol_errors=np.count_nonzero(wrong, axis=-1),
        bit_errors=np.bitwise_count(wrong).sum(axis=(1, 2)),
        squared_error=energy(per_user(design.user_gain)[..., None] * received - draws.symbols),
        bs_energy=energy(signal),
        relay_energy=energy(forwarded),
        sinr=quality,
    )


def integrate_noise(
    draws: Draws, design: Design, decider: Array, noise: Noise, modulation: Modulation
) -> tuple[Array, Array]:
    """Return the symbol errors [N, K] and bit errors [N] expected over both hops' noise."""
    onward = draws.hop2.true @ design.relay
    mean = decider[..., None] * (onward @ draws.hop1.true @ design.sent(draws.symbols))
    variance = np.abs(decider) ** 2 * _user_noise(onward, noise)
    symbols, bits = expected_errors(modulation, draws.labels, mean, variance[..., None])
    return symbols.sum(axis=-1), bits.sum(axis=(1, 2))
