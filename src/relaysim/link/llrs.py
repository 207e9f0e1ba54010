"""Exact log-likelihood ratios of Gray-labelled bits in circular Gaussian noise."""

from functools import reduce
from itertools import compress

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.link.modulation import Modulation, gray

_IMAGES = (-2, -1, 1, 2)  # the images that are summed with the nearest one


def _each_bit(labels: Array, bits: int) -> list[Array]:
    return [labels >> place & 1 for place in reversed(range(bits))]


def bits_of(labels: Array, bits: int) -> Array:
    """Return the bits [..., bits] of labels, the highest first."""
    return np.stack(_each_bit(labels, bits), axis=-1)


def llrs(modulation: Modulation, soft: Array, variance: Array, modulo: float | None) -> Array:
    """Return ln P(0) / P(1) [..., bits] of samples [...] that are a symbol plus noise."""
    variance = np.maximum(variance, TINY)
    if modulation.ring:
        likelihoods = [-(np.abs(soft - point) ** 2) / variance for point in modulation.points]
        return np.stack(_ratios(likelihoods, np.arange(modulation.order)), axis=-1)
    found = []
    for levels, part in zip(modulation.axes, (soft.real, soft.imag), strict=True):
        likelihoods = [_log_likelihood(part - level, variance, modulo) for level in levels]
        found += _ratios(likelihoods, gray(len(levels)))
    return np.stack(found, axis=-1)


def _log_likelihood(error: Array, variance: Array, modulo: float | None) -> Array:
    if modulo is None:
        return np.asarray(-(error**2) / variance)
    error = error - modulo * np.rint(error / modulo)
    further = (np.maximum(n * modulo * (n * modulo + 2 * error), 0) for n in _IMAGES)
    return np.asarray(
        np.log1p(sum(np.exp(-more / variance) for more in further)) - error**2 / variance
    )


def _ratios(log_likelihoods: list[Array], labels: Array) -> list[Array]:
    def total(chosen: Array) -> Array:
        return reduce(np.logaddexp, compress(log_likelihoods, chosen))

    bits = _each_bit(labels, len(labels).bit_length() - 1)
    return [total(bit == 0) - total(bit == 1) for bit in bits]
