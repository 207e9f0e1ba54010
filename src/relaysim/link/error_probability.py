"""Exact probabilities of wrong decisions in circular Gaussian noise.

Arguments are arrays of one shape: the label sent, the mean of the sample that is decided on,
and the variance of its noise. Only tails are summed, so tiny probabilities keep their precision.
"""

from functools import partial

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.kernels.engine import simd_allowed
from relaysim.kernels.slicer import axis_errors
from relaysim.link.modulation import Modulation, gray

_REACH = 8.5  # deviations, beyond which a Gaussian holds under 1e-16


def gaussian_tail(x: Array) -> Array:
    """Return Q(x)."""
    from scipy.special import ndtr  # slow to import, and planning a study never needs it

    return np.asarray(ndtr(-x))


def expected_errors(
    modulation: Modulation, labels: Array, mean: Array, variance: Array, modulo: float | None = None
) -> tuple[Array, Array]:
    """Return each symbol's probability of error and its expected number of wrong bits."""
    deviation = np.sqrt(np.maximum(variance, TINY) / 2)
    if modulation.ring:
        return _ring(modulation.order, labels, mean / deviation)
    real, imag = modulation.axes
    if simd_allowed() and modulo in (None, modulation.lattice_period):
        sent = np.take(modulation.points, labels)
        on_axis = partial(axis_errors, real, gray(len(real)), modulo=modulo is not None)
        p, p_bits = on_axis(sent.real, mean.real, deviation)
        q, q_bits = on_axis(sent.imag, mean.imag, deviation) if len(imag) > 1 else (0 * p, 0 * p)
        return p + q - p * q, p_bits + q_bits
    across, up = np.divmod(labels, len(imag))
    axis = _axis if modulo is None else partial(_modulo_axis, modulo)
    mean = modulation.fold(mean, modulo)
    p, p_bits = axis(real, across, mean.real, deviation)
    q, q_bits = axis(imag, up, mean.imag, deviation)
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


def _modulo_axis(
    period: float, levels: Array, labels: Array, mean: Array, deviation: Array
) -> tuple[Array, Array]:
    """Sum the mass of each wrong level's region over its images. `mean` is already reduced."""
    symbol, bits = np.zeros(mean.shape), np.zeros(mean.shape)
    if len(levels) == 1:
        return symbol, bits
    deviation = np.minimum(deviation, 1.5 * period)  # any wider wraps to the same uniform law
    edges = np.concatenate([[-period / 2], (levels[1:] + levels[:-1]) / 2, [period / 2]])
    reach = np.ceil(_REACH * deviation / period)
    for image in range(-int(reach.max()), int(reach.max()) + 1):
        offsets = [(edge + image * period - mean) / deviation for edge in edges]
        # The distribution function, less one above the mean: differences of tails stay precise.
        signed = [np.copysign(gaussian_tail(np.abs(offset)), -offset) for offset in offsets]
        for n, code in enumerate(gray(len(levels))):
            holds_mean = np.signbit(offsets[n]) & ~np.signbit(offsets[n + 1])
            mass = np.where(abs(image) <= reach, signed[n + 1] - signed[n] + holds_mean, 0)
            wrong_bits = np.bitwise_count(labels ^ code)
            symbol += mass * (wrong_bits > 0)
            bits += mass * wrong_bits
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
