"""Blocks through the true channels: Y = H2 W (H1 X + N1) + N2."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, energy
from relaysim.common.read_only import Protected, read_only
from relaysim.link.design import Design, per_user
from relaysim.link.draws import Draws
from relaysim.link.error_probability import expected_errors
from relaysim.link.modulation import Modulation
from relaysim.link.system import Noise


@dataclass(frozen=True)
class Signals(Protected):
    """The samples of N blocks, at each point on their way."""

    sent: Array  # X [N, Nt, M]
    relay_input: Array  # [N, Nr, M]
    relay_output: Array  # [N, Nr, M]
    received: Array  # Y [N, K, M]
    soft: Array  # what users slice, [N, K, M]
    direct: Array | None = None  # Y0 [N, K, M], if there is a direct link


@dataclass(frozen=True)
class Counts(Protected):
    """What happened to each of N blocks."""

    symbol_errors: Array  # [N, K]
    bit_errors: Array
    squared_error: Array
    bs_energy: Array
    relay_energy: Array
    sinr: Array  # [N, K], NaN unless the BS and the relay are both linear


def propagate(
    draws: Draws, design: Design, decider: Array, noise: Noise, modulation: Modulation
) -> Signals:
    """Send the blocks. `decider` [N, K] is the scale that users decide with."""
    sent = design.sent(draws.symbols)
    heard = read_only(draws.h1 @ sent + np.sqrt(noise.relay) * draws.relay_noise)
    forwarded = design.relay(heard) if callable(design.relay) else design.relay @ heard
    received = read_only(draws.h2 @ forwarded + np.sqrt(noise.user) * draws.user_noise)
    if design.receiver is None:
        soft = modulation.fold(decider[..., None] * received, design.modulo)
    else:
        soft = design.receiver(received)
    return Signals(sent, heard, forwarded, received, soft)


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


def count(
    draws: Draws, design: Design, signals: Signals, noise: Noise, modulation: Modulation
) -> Counts:
    """Decide and count. Under a modulo, the error is that to the symbol's nearest image."""
    wrong = modulation.decide(signals.soft) ^ draws.labels
    if design.precoder is None or callable(design.relay):
        quality = np.full(wrong.shape[:2], np.nan)
    else:
        quality = sinr(draws.h1, draws.h2, design.precoder, design.relay, noise)
    scaled = signals.soft
    if design.receiver is None:
        scaled = per_user(design.user_gain)[..., None] * signals.received
    return Counts(
        symbol_errors=np.count_nonzero(wrong, axis=-1),
        bit_errors=np.bitwise_count(wrong).sum(axis=(1, 2)),
        squared_error=energy(modulation.fold(scaled - draws.symbols, design.modulo)),
        bs_energy=energy(signals.sent),
        relay_energy=energy(signals.relay_output),
        sinr=quality,
    )


def integrate_noise(
    draws: Draws, design: Design, decider: Array, noise: Noise, modulation: Modulation
) -> tuple[Array, Array]:
    """Return the symbol errors [N, K] and bit errors [N] expected over both hops' noise."""
    onward = draws.h2 @ np.asarray(design.relay)
    mean = decider[..., None] * (onward @ draws.h1 @ design.sent(draws.symbols))
    variance = (np.abs(decider) ** 2 * _user_noise(onward, noise))[..., None]
    symbols, bits = expected_errors(modulation, draws.labels, mean, variance, design.modulo)
    return symbols.sum(axis=-1), bits.sum(axis=(1, 2))
