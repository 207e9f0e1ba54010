"""Exact probabilities of wrong decisions in circular Gaussian noise.

Arguments are arrays of one shape: the label sent, the mean of the sample that is decided on,
and the variance of its noise. Only tails are summed, so tiny probabilities keep their precision.
"""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.link.modulation import Modulation, gray


def gaussian_tail(x: Array) -> Array:
    """Return Q(x)."""
    from scipy.special import ndtr  # slow to import, and planning a study never needs it

    return np.asarray(ndtr(-x))


def expected_errors(
    modulation: Modulation, labels: Array, mean: Array, variance: Array
) -> tuple[Array, Array]:
    """Return each symbol's probability of error and its expected number of wrong bits."""
    deviation = np.sqrt(np.maximum(variance, TINY) / 2)
    if modulation.ring:
        return _ring(modulation.order, labels, mean / deviation)
    real, imag = modulation.axes
    across, up = np.divmod(labels, len(imag))
    p, p_bits = _axis(real, across, mean.real, deviation)
    q, q_bits = _axis(imag, up, mean.imag, deviation)
    return p + q - p * q, p_bits + q_bits


def _axis(levels: Array, labels: Array, mean: Array, deviation: Array) -> tuple[Array, Array]:
    """Walk outwards from the level sent: each boundary crossed changes the wrong bits by one."""
    codes = gray(len(levels))
    position = np.argsort(codes)[labels]
    distance = np.bitwise_count(codes[:, None] ^ codes).astype(float)
    symbol, bits = np.zeros(mean.shape), np.zeros(mean.shape)
    for n, boundary in enumerate((levels[1:] + levels[:-1]) / 2):
        outwards = np.where(position <= n, 1.0, -1.0)
        crossed = gaussian_tail(outwards * (boundary - mean) / deviation)
        symbol += crossed * ((position == n) | (position == n + 1))
        bits += crossed * outwards * (distance[n + 1] - distance[n])[position]
    return symbol, bits


def _ring(order: int, labels: Array, mean: Array) -> tuple[Array, Array]:
    from scipy.special import owens_t

    # The phase exceeds the mean's by more than ψ with probability Q(h)/2 + T(h, cot ψ).
    edges = 2 * np.pi * (np.arange(order) - 0.5) / order
    offset = (edges - np.angle(mean)[..., None] + np.pi) % (2 * np.pi) - np.pi
    sine = np.maximum(np.abs(np.sin(offset)), TINY)
    height = np.abs(mean)[..., None] * sine
    beyond = gaussian_tail(height) / 2 + owens_t(height, np.cos(offset) / sine)
    signed = np.where(offset < 0, -beyond, beyond)
    holds_mean = (offset < 0) & (np.roll(offset, -1, axis=-1) >= 0)
    sector = np.maximum(signed - np.roll(signed, -1, axis=-1) + holds_mean, 0)
    wrong_bits = np.bitwise_count(labels[..., None] ^ gray(order))
    return np.sum(sector * (wrong_bits > 0), axis=-1), np.sum(sector * wrong_bits, axis=-1)
