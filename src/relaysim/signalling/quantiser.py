"""The scalar quantisers: Lloyd-Max for β, and one that rounds up for the users' gain."""

from typing import NamedTuple

import numpy as np

from relaysim.common.algebra import Array

_MAX_ROUNDS = 1000
_HISTOGRAM_BINS = 32
_HEADROOM_DB = 1.0, 60.0  # of the first and the last level above all samples


class GainBits(NamedTuple):
    """The bits of β and of the users' gain g. With None, that gain arrives exactly."""

    relay: int | None
    user: int | None

    @property
    def quantised(self) -> bool:
        """Whether either gain needs a quantiser."""
        return self.relay is not None or self.user is not None

    def split(self, levels: Array | None) -> tuple[Array | None, Array | None]:
        """Return the levels of β and of g, which are stored as one array."""
        if levels is None:
            return None, None
        relay = None if self.relay is None else levels[: 2**self.relay]
        user = None if self.user is None else levels[-(2**self.user) :]
        return relay, user


def lloyd_max(samples: Array, bits: int) -> Array:
    """Return 2^bits rising levels that locally minimise the squared error on `samples`."""
    return _lloyd_max(samples, 2**bits)


def ceilings(samples: Array, bits: int) -> Array:
    """Return 2^bits rising levels that positive gains like `samples` are rounded up to.

    Most are the upper edges of a Lloyd-Max quantiser's cells in dB. An eighth lie ever further
    above the largest sample, since a gain beyond the last level loses its block at any SNR.
    """
    decibels, spare = 20 * np.log10(samples), 2**bits // 8
    centres = _lloyd_max(decibels, 2**bits - spare)
    headroom = np.append(0, np.geomspace(*_HEADROOM_DB, spare))
    edges = np.append((centres[1:] + centres[:-1]) / 2, decibels.max() + headroom)
    return np.asarray(10 ** (np.sort(edges) / 20))


def _lloyd_max(samples: Array, count: int) -> Array:
    ordered = np.sort(samples)
    sums = np.concatenate([[0.0], np.cumsum(ordered)])
    levels = _companded(ordered, count)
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


def round_up(values: Array, levels: Array) -> Array:
    """Return the index of the least level that is no smaller, or else of the last."""
    return np.searchsorted(levels[:-1], values)
