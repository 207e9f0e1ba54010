"""Additive tallies: an array [rows, groups] per cell, with realization n in group n mod 100."""

from collections.abc import Iterable

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.metrics.base import MetricInfo

PLANNED_POWER = {"bs_power": 0, "relay_power": 1}
"""The first rows. They hold the first 100 realizations of each cell only."""


class Layout:
    """The rows of a tally: for each metric its sum, then each user's, then a count for each bin."""

    def __init__(self, metrics: Iterable[MetricInfo], users: int) -> None:
        self.metrics = {metric.name: metric for metric in metrics}
        self.total: dict[str, int] = {}
        self.users: dict[str, slice] = {}
        self.bins: dict[str, slice] = {}
        row = len(PLANNED_POWER)
        for name, metric in self.metrics.items():
            self.total[name] = row
            self.users[name] = slice(row + 1, row + 1 + (users if metric.per_user else 0))
            row = self.users[name].stop + len(metric.bins)
            self.bins[name] = slice(self.users[name].stop, row)
        self.rows = row

    def empty(self) -> Array:
        """Return the tally of no realizations."""
        return np.zeros((self.rows, GROUPS))


def add_blocks(tally: Array, values: Array, start: int) -> None:
    """Add values [rows, n] of the realizations from `start` on, strictly in their order."""
    done = 0
    while done < values.shape[-1]:
        group = (start + done) % GROUPS
        run = values[:, done : done + GROUPS - group]
        tally[:, group : group + run.shape[-1]] += run
        done += run.shape[-1]


def group_sizes(realizations: int) -> Array:
    """Return how many of the first realizations fall in each group."""
    return realizations // GROUPS + (np.arange(GROUPS) < realizations % GROUPS)
