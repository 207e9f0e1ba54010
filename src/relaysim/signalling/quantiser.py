"""The Lloyd-Max scalar quantiser."""

import numpy as np

from relaysim.common.algebra import Array

_MAX_ROUNDS = 1000
_HISTOGRAM_BINS = 32


def lloyd_max(samples: Array, bits: int) -> Array:
    """Return 2^bits rising levels that locally minimise the squared error on `samples`."""
    ordered = np.sort(samples)
    sums = np.concatenate([[0.0], np.cumsum(ordered)])
    levels = _companded(ordered, 2**bits)
    cuts = np.zeros(len(levels) + 1, np.intp)
    cuts[-1] = len(ordered)
    for _ in range(_MAX_ROUNDS):
        cuts[1:-1] = np.searchsorted(ordered, (levels[1:] + levels[:-1]) / 2)
        counts = cuts[1:] - cuts[:-1]
        centroids = (sums[cuts[1:]] - sums[cuts[:-1]]) / np.maximum(counts, 1)
        levels, previous = np.where(counts > 0, centroids, levels), levels
        if np.array_equal(levels, previous):
            break
    return np.sort(levels)


def _companded(ordered: Array, count: int) -> Array:
    """Start from the high-resolution optimum, where level density goes as the pdf's cube root."""
    edges = np.linspace(ordered[0], ordered[-1], _HISTOGRAM_BINS + 1)
    density = np.cbrt(np.diff(np.searchsorted(ordered, edges)) + 0.5)
    share = np.concatenate([[0.0], np.cumsum(density)]) / density.sum()
    return np.asarray(np.interp((np.arange(count) + 0.5) / count, share, edges))


def quantise(values: Array, levels: Array) -> Array:
    """Return the index of the nearest level."""
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, values)
