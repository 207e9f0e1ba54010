"""Choosing the few candidates that together serve all channels best."""

import numpy as np

from relaysim.common.algebra import Array


def greedy(costs: Array, entries: int) -> list[int]:
    """Add, one at a time, the column of costs [N, α] that most lowers the mean of row minima."""
    chosen: list[int] = []
    best = np.full((len(costs), 1), np.inf)
    for _ in range(entries):
        totals = np.zeros(costs.shape[1])
        for n in range(0, len(costs), 64):  # in cache-sized parts
            totals += np.minimum(costs[n : n + 64], best[n : n + 64]).sum(axis=0)
        totals[chosen] = np.inf
        chosen.append(int(totals.argmin()))
        best = np.minimum(best, costs[:, chosen[-1:]])
    return chosen
