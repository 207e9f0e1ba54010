"""Which rows of a file belong together. The independent drop is the sampling unit.

A row holds all its subcarriers and time steps. Rows that repeat a channel are one drop. Beyond
that, the magnitudes of the elements are tested for correlation from row to row, which no phase and
no path loss can hide.
"""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array

_FALSE_ALARM = 1e-6  # for each test on independent rows
_MOST_ROWS = 2**16  # that are searched for correlation
_MOST_ELEMENTS = 16
_FEWEST_ROWS = 8
_DECORRELATED = 0.1  # of the correlation between neighbours
_SEGMENT = 2  # correlation lengths in a segment, so that neighbouring segments barely correlate


@dataclass(frozen=True)
class Drops:
    """How rows depend on each other.

    Attributes:
        labels: each row's drop, [n], counted in the order in which they first appear.
        reach: where the drops are only segments of a trace, its correlation length in rows.
        finding: what was found, in words; empty if the rows are independent.
    """

    labels: Array
    reach: int = 0
    finding: str = ""

    @property
    def count(self) -> int:
        """The number of drops."""
        return int(self.labels.max()) + 1

    @property
    def first_rows(self) -> Array:
        """The first row of each drop."""
        return np.unique(self.labels, return_index=True)[1]


def _repeats(hop: Array) -> Drops:
    """Give equal rows one label. Rows of zeros, such as blocked links, are equal by chance."""
    rows = (hop.reshape(len(hop), -1) + 0.0).view(np.uint64)  # the sum turns -0.0 into 0.0
    weights = np.random.default_rng(0).integers(2**63, size=rows.shape[1], dtype=np.uint64)
    hashes = (rows ^ (rows >> np.uint64(32))) @ (2 * weights + 1)
    hashes = np.where(rows.any(axis=1), hashes, np.arange(len(hop), dtype=np.uint64))
    _, first, inverse = np.unique(hashes, return_index=True, return_inverse=True)
    return Drops(np.unique(first[inverse], return_inverse=True)[1], finding="repeat")


def _ranks(values: Array) -> Array:
    """Return the ranks of some columns that vary, with mean zero and variance one."""
    from scipy.stats import rankdata

    varying = np.flatnonzero(np.ptp(values, axis=0) > 1e-5 * values.max(axis=0))  # over rounding
    if not varying.size:
        return values[:, :0]
    spaced = np.linspace(0, len(varying) - 1, _MOST_ELEMENTS).astype(int)
    ranks = rankdata(values[:, varying[np.unique(spaced)]], axis=0)
    return np.asarray((ranks - ranks.mean(axis=0)) / ranks.std(axis=0))


def _autocorrelation(features: Array) -> Array:
    """Return the mean autocorrelation of the columns, at the lags from 1 to half their length."""
    spectrum = np.abs(np.fft.rfft(features, 2 * len(features), axis=0)) ** 2
    sums = np.fft.irfft(spectrum.mean(axis=1))
    return np.asarray(sums[1 : len(features) // 2 + 1] / sums[0])


def _regular_length(features: Array, total: int) -> int | None:
    """Return the length of equal drops, if the rows jump at every multiple of it."""
    jumps = np.mean(np.diff(features, axis=0) ** 2, axis=1) / 2  # about 1 between independent rows
    lengths = np.arange(2, len(features) // 2 + 1)
    best, score = None, 6.0
    for length in lengths[total % lengths == 0]:
        borders = jumps[length - 1 :: length]
        excess = (borders.mean() - jumps.mean()) * np.sqrt(len(borders))
        if excess > score * jumps.std() and borders.mean() > 0.25:
            best, score = int(length), excess / jumps.std()
    return best


def _standard_error(features: Array) -> float:
    """Return the standard deviation of the autocorrelation, were the rows independent."""
    covariance = features.T @ features
    return float(np.linalg.norm(covariance) / np.trace(covariance) / np.sqrt(len(features)))


def _means_correlate(features: Array, length: int, tail: float, least: float = 0.0) -> bool:
    """Test whether the means over segments of this many rows correlate with the next."""
    from scipy.special import ndtri

    count = len(features) // length
    if count < _FEWEST_ROWS:
        return False
    means = features[: count * length].reshape(count, length, -1).mean(axis=1)
    means = means - means.mean(axis=0)
    if not means.any():
        return False
    correlation = np.sum(means[1:] * means[:-1]) / np.sum(means**2)
    return bool(correlation + 1 / count > max(least, -ndtri(tail) * _standard_error(means)))


def _correlated(features: Array, total: int) -> Drops | None:
    """Return the drops that these features of the first rows call for, among `total` rows."""
    from scipy.special import ndtri

    if len(features) < _FEWEST_ROWS or not features.size:
        return None
    # A weak correlation that lasts shows only in means.
    shown_by = [length for length in (1, 4, 16) if _means_correlate(features, length, _FALSE_ALARM)]
    correlation = _autocorrelation(features)
    peak = correlation.max()
    significant = -ndtri(_FALSE_ALARM / len(correlation)) * _standard_error(features)
    if peak - (correlation[0] if shown_by else 0) > significant:
        period = 1 + int(np.argmax(correlation > 0.8 * peak))
        while period < len(correlation) and correlation[period] > correlation[period - 1]:
            period += 1
        return Drops(np.arange(total) % period, finding=f"are alike every {period} rows")
    if not shown_by:
        return None
    if length := _regular_length(features, total):
        return Drops(np.arange(total) // length, finding=f"come in runs of {length} alike")

    decayed = correlation < _DECORRELATED * correlation[0]
    reach = max(1 + int(np.argmax(decayed)) if decayed.any() else len(features), shown_by[0])
    # Doppler fading correlates again after its first null, and shadowing outlasts fading.
    while any(_means_correlate(features, n * _SEGMENT * reach, 0.01, least=0.25) for n in (1, 2)):
        reach *= 2
    segments = max(1, total // (_SEGMENT * reach))
    labels = np.arange(total) * segments // total
    return Drops(labels, reach, f"are correlated over about {reach} rows")


def _coarsest(hops: list[Array]) -> Drops | None:
    """Return the fewest drops that any hop calls for, or None if its rows are independent."""
    repeats = [_repeats(hop) for hop in hops]
    # A channel that never changes is a condition of the study, and not a sample.
    varying = [hop for hop, found in zip(hops, repeats, strict=True) if found.count > 1]
    found = [each for each in repeats if 1 < each.count < len(hops[0])]
    if not found:
        for hop in varying:
            # With the subcarriers last, evenly spaced columns differ in their antennas too.
            elements = np.moveaxis(hop[:_MOST_ROWS], 1, -1)
            power = np.abs(elements).reshape(len(elements), -1) ** 2
            by_element = _correlated(_ranks(power), len(hop))
            # Shadowing may show in the total power alone.
            each = by_element or _correlated(_ranks(power.sum(axis=1, keepdims=True)), len(hop))
            if each:
                found.append(each)
    exact = [each for each in found if not each.reach]
    return min(exact or found, key=lambda each: each.count, default=None)


def find_drops(hops: list[Array]) -> Drops:
    """Return the independent drops among the rows of channels [n, subcarriers, rx, tx]."""
    drops = Drops(np.arange(len(hops[0])))
    while not drops.reach:
        first = drops.first_rows  # the drops that were found may depend on each other in turn
        found = _coarsest([hop[first] for hop in hops] if drops.finding else hops)
        if found is None:
            break
        reach = found.reach * len(drops.labels) // drops.count
        drops = Drops(found.labels[drops.labels], reach, drops.finding or found.finding)
    return drops
