"""95% intervals with the block as the sampling unit, by a jackknife over the tally groups.

Arguments are sums and block counts per group, [..., groups]. Empty groups do not count.
"""

import numpy as np

from relaysim.common.algebra import Array

TAIL = 0.025


def student_quantile(freedom: Array | float, tail: float = TAIL) -> Array:
    """Return the t that is exceeded with probability `tail`; NaN without degrees of freedom."""
    from scipy.special import stdtrit

    return np.asarray(-stdtrit(np.where(np.asarray(freedom) > 0, freedom, np.nan), tail))


def mean(sums: Array, blocks: Array) -> Array:
    """Return the mean per block, or NaN where there is no block."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(sums.sum(axis=-1) / blocks.sum(axis=-1))


def leave_one_out(sums: Array, blocks: Array) -> Array:
    """Return the mean without each group in turn, [..., groups]."""
    rest = [array.sum(axis=-1, keepdims=True) - array for array in (sums, blocks)]
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(rest[0] / rest[1])


def jackknife_variance(replicates: Array, used: Array) -> Array:
    """Return the variance of a statistic from its leave-one-out values over the groups `used`."""
    count = used.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        centre = np.where(used, replicates, 0).sum(axis=-1) / count
        squares = np.where(used, (replicates - centre[..., None]) ** 2, 0).sum(axis=-1)
        return np.asarray(squares * (count - 1) / count)


def standard_error(sums: Array, blocks: Array) -> tuple[Array, Array]:
    """Return the standard error of the mean, and its degrees of freedom."""
    used = blocks > 0
    return np.sqrt(jackknife_variance(leave_one_out(sums, blocks), used)), used.sum(axis=-1) - 1


def mean_interval(sums: Array, blocks: Array) -> tuple[Array, Array, Array]:
    """Return the mean per block of a quantity that is never negative, and Student's interval."""
    centre, (error, freedom) = mean(sums, blocks), standard_error(sums, blocks)
    half = student_quantile(freedom) * error
    return centre, np.maximum(centre - half, 0), centre + half


def rate_interval(
    events: Array, blocks: Array, trials: Array | float, counted: Array | bool = True
) -> tuple[Array, Array, Array]:
    """Return the rate of events among `trials` per block, and its interval.

    This is the Clopper-Pearson interval at the number of independent trials that would give the
    measured variance (Korn and Graubard's method). Where that cannot be measured, as with no
    events, each block is one trial. A `counted` rate is never more precise than a binomial one.
    """
    from scipy.special import betaincinv

    total, rate = blocks.sum(axis=-1), np.clip(mean(events, blocks) / trials, 0, 1)
    error, freedom = standard_error(events, blocks)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        widening = student_quantile(freedom) / student_quantile(np.inf)
        size = rate * (1 - rate) / (widening * error / trials) ** 2
        size = np.where(counted, np.minimum(size, total * trials), size)
        size = np.where((rate > 0) & (rate < 1) & np.isfinite(size), size, total)
        hits, misses = rate * size, (1 - rate) * size
        low = np.where(rate == 0, 0.0, betaincinv(hits, misses + 1, TAIL))
        high = np.where(rate == 1, 1.0, betaincinv(hits + 1, misses, 1 - TAIL))
    return rate, np.fmin(low, rate), np.fmax(high, rate)
