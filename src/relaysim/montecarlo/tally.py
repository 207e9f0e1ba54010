"""Additive tallies: an array [rows, groups] per cell, with drop n in group n mod 100.

A realization is a drop of its own, unless a file or a model of channels says otherwise.
"""

from collections.abc import Iterable

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.metrics.base import MetricInfo

PLANNED_POWER = {"bs_power": 0, "relay_power": 1}
"""The first rows. They hold the first 100 realizations of each cell only, one to a group."""

BLOCKS, DROPS = 2, 3
"""The rows that count a group's realizations, and its drops."""


class Layout:
    """The rows of a tally: for each metric its sum, then each user's, then a count for each bin."""

    def __init__(self, metrics: Iterable[MetricInfo], users: int) -> None:
        self.metrics = {metric.name: metric for metric in metrics}
        self.total: dict[str, int] = {}
        self.users: dict[str, slice] = {}
        self.bins: dict[str, slice] = {}
        row = DROPS + 1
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


def add_drops(tally: Array, values: Array, start: int, drops: Array) -> None:
    """Add values [rows, n] like `add_blocks`, but each to the group of its drop."""
    add_blocks(tally[:BLOCKS], values[:BLOCKS], start)
    np.add.at(tally[BLOCKS:].T, drops % GROUPS, values[BLOCKS:].T)


def group_sizes(realizations: int) -> Array:
    """Return how many of the first realizations `add_blocks` puts in each group."""
    return realizations // GROUPS + (np.arange(GROUPS) < realizations % GROUPS)
