"""Choosing among candidates on some groups of drops, and scoring the choice on others.

Group g goes to the candidate that is best on the (n - 1) // 2 groups that cyclically precede it.
Of any two groups, at most one then helps to choose for the other. So among equal candidates the
groups' scores are uncorrelated, and the usual jackknife holds. It would not with two folds, or if
each group were left out in turn.
"""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue

NOBODY = -1


def _least(costs: Array, sizes: Array, windows: Array, point: int) -> Array:
    """Return the candidate with the least mean cost at a point, in each window [groups, W].

    A tie, as among curves without errors, is settled at the nearest other points.
    """
    alive = np.ones((len(costs), windows.shape[1]), bool)
    for near in sorted(range(costs.shape[1]), key=lambda other: abs(other - point)):
        with np.errstate(invalid="ignore", divide="ignore"):
            means = (costs[:, near] @ windows) / (sizes[:, near] @ windows)
        means = np.where(alive, means, np.inf)
        if near == point:  # one that sent nothing here has no rate, and loses
            means = np.where(np.isnan(means), np.inf, means)
        alive &= ~(means > means.min(axis=0))
        if (alive.sum(axis=0) == 1).all():
            break
    return np.asarray(alive.argmax(axis=0))


def choose(costs: Array, sizes: Array, filled: Array, point: int) -> tuple[int, Array]:
    """Return the winner on all drops, and the candidate that scores each group, or `NOBODY`.

    Args:
        costs: sums [candidates, SNRs, groups], of which less is better.
        sizes: what they are divided by.
        filled: the groups that all candidates have filled at this point.
        point: the index of the SNR.
    """
    if len(costs) == 1:
        return 0, np.where(filled, 0, NOBODY)
    count = int(filled.sum())
    if count < 2:
        raise BadValue("choosing on some drops and scoring on others takes at least two drops")
    lags = (np.arange(count) - np.arange(count)[:, None]) % count
    preceding = (lags > 0) & (lags <= max((count - 1) // 2, 1))
    scorers = np.full(len(filled), NOBODY)
    scorers[filled] = _least(costs[..., filled], sizes[..., filled], preceding * 1.0, point)
    return int(_least(costs, sizes, np.ones((len(filled), 1)), point)[0]), scorers
