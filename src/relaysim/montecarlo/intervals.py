"""95% intervals by a jackknife over the tally groups, each of which holds whole drops.

Arguments are sums and block counts per group, [..., groups]. Empty groups do not count.
"""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import MetricInfo

TAIL = 0.025

FEW_BLOCKS = 10
"""A mean that rests on fewer blocks is marked as such, and its variance is not trusted."""

MANY_BLOCKS = 50
"""A mean that rests on this many has seen the fades that matter."""

UNMIXED = 0.25
"""A point is marked if more than this share of its populations did not mix."""

FADE_COST = 1 / 3
"""The share of a block's trials that a deep fade is taken to cost."""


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


def effective_blocks(sums: Array, blocks: Array) -> Array:
    """Return how many blocks a mean rests on: (Σx)² / Σx², if the blocks are independent.

    Ten blocks with equal shares of the errors count as ten, and a block that outweighs all others
    as one. Blocks that depend on each other count for less, and a mean of zero rests on none.
    """
    total = sums.sum(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        error, freedom = standard_error(sums / total, blocks)  # scaled, lest squares underflow
        count = blocks.sum(axis=-1)
        found = 1 / ((error * count) ** 2 + 1 / count)
    return np.where(total[..., 0] == 0, 0.0, np.where(freedom == 0, 1.0, found))


def _allowing_for_unseen(
    sums: Array, blocks: Array, worth: Array | float, drops: Array, many: Array | int = MANY_BLOCKS
) -> Array:
    """Return the upper limit of the mean, had there been one more drop, of blocks `worth` each.

    The variance of a few blocks says nothing of the rare ones that were never drawn. This is the
    upper limit of a gamma law, as in Fay and Feuer's interval for weighted counts. The added drop
    fades out as the blocks that the mean rests on grow from few to `many`.
    """
    from scipy.special import gammaincinv

    share = (many - effective_blocks(sums, blocks)) / (many - FEW_BLOCKS)
    with np.errstate(invalid="ignore", divide="ignore"):
        added = worth * np.clip(share, 0, 1) / drops
        centre = mean(sums, blocks) + added
        variance = standard_error(sums, blocks)[0] ** 2 + added**2
        limit = gammaincinv(centre**2 / variance, 1 - TAIL) * variance / centre
    return np.where(added > 0, limit, np.nan)


def mean_interval(
    sums: Array, blocks: Array, unseen: float = 0.0, drops: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return the mean per block of a quantity that is never negative, and Student's interval.

    If deep fades can dominate the mean, `unseen` is the value that a block has in one. `drops` is
    the number of independent drops, if that is less than the number of blocks.
    """
    centre, (error, freedom) = mean(sums, blocks), standard_error(sums, blocks)
    half = student_quantile(freedom) * error
    high = centre + half
    if unseen:
        drops = blocks.sum(axis=-1) if drops is None else drops
        # Unlike a rate, such a mean gets a little from every block, which hides a heavy tail
        # unless the blocks that it rests on are compared with all of them.
        many = np.maximum(MANY_BLOCKS, drops / 4)
        high = np.fmax(high, _allowing_for_unseen(sums, blocks, unseen, drops, many))
    return centre, np.maximum(centre - half, 0), high


def rate_interval(
    events: Array,
    blocks: Array,
    trials: Array | float,
    counted: Array | bool = True,
    drops: Array | None = None,
) -> tuple[Array, Array, Array]:
    """Return the rate of events among `trials` per block, and its interval.

    This is the Clopper-Pearson interval at the number of independent trials that would give the
    measured variance (Korn and Graubard's method). Where that cannot be measured, as with no
    events, each of the independent `drops` is one trial; by default, each block. A `counted` rate
    is never more precise than a binomial one. The upper limit allows for a fade that was not drawn.
    """
    from scipy.special import betaincinv

    total, rate = blocks.sum(axis=-1), np.clip(mean(events, blocks) / trials, 0, 1)
    drops = total if drops is None else drops
    error, freedom = standard_error(events, blocks)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        widening = student_quantile(freedom) / student_quantile(np.inf)
        size = rate * (1 - rate) / (widening * error / trials) ** 2
        size = np.where(counted, np.minimum(size, total * trials), size)
        size = np.where((rate > 0) & (rate < 1) & np.isfinite(size), size, drops)
        hits, misses = rate * size, (1 - rate) * size
        low = np.where(rate == 0, 0.0, betaincinv(hits, misses + 1, TAIL))
        high = np.where(rate == 1, 1.0, betaincinv(hits + 1, misses, 1 - TAIL))
    unseen = _allowing_for_unseen(events, blocks, FADE_COST * trials, drops) / trials
    high = np.fmax(high, np.minimum(unseen, 1))
    return rate, np.fmin(low, rate), np.fmax(high, rate)


def population_interval(
    events: Array, blocks: Array, trials: Array | float
) -> tuple[Array, Array, Array]:
    """Return the mean of independent populations' rates, and Student's interval of its logarithm.

    Each rate is a product of many factors, so they are skewed as log-normal numbers are.
    """
    rate = mean(events, blocks) / trials
    with np.errstate(invalid="ignore", divide="ignore"):
        error, freedom = standard_error(events / mean(events, blocks)[..., None], blocks)
        factor = np.exp(student_quantile(freedom) * error)
    return rate, np.where(rate == 0, 0.0, rate / factor), np.minimum(rate * factor, 1)


def estimate(
    metric: MetricInfo, sums: Array, blocks: Array, drops: Array, trials: float, rare: bool = False
) -> Array:
    """Return a metric's values and limits [3, ...]. `rare` sums come from populations."""
    if rare:
        return np.array(population_interval(sums, blocks, trials))
    if metric.counts:
        counted = (sums == np.rint(sums)).all(axis=-1)  # and not expected numbers
        return np.array(rate_interval(sums, blocks, trials, counted, drops))
    centre, low, high = mean_interval(sums, blocks, metric.in_a_fade, drops)
    low = np.where((sums < 0).any(axis=-1), 2 * centre - high, low)  # zero is then no bound
    return np.array([centre / trials, low / trials, high / trials])
