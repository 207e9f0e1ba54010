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
    """The rows of a tally. A metric has its sum, each user's, each bin's and each candidate's.

    `stops_on` names the metric that `target_errors` and `target_precision` apply to. Each
    `rare` one has a further row, for the blocks of the populations that did not mix.
    """

    def __init__(
        self, metrics: Iterable[MetricInfo], users: int, stops_on: str, rare: Iterable[str] = ()
    ) -> None:
        self.metrics = {metric.name: metric for metric in metrics}
        self.stops_on = self.metrics[stops_on]
        self.total: dict[str, int] = {}
        self.users: dict[str, slice] = {}
        self.bins: dict[str, slice] = {}
        self.candidates: dict[str, slice] = {}
        self.rows = DROPS + 1
        for name, metric in self.metrics.items():
            self.total[name] = self._next(1).start
            self.users[name] = self._next(users if metric.per_user else 0)
            self.bins[name] = self._next(len(metric.bins))
            self.candidates[name] = self._next(metric.candidates)
        self.unmixed = {name: self._next(1).start for name in rare}

    def _next(self, count: int) -> slice:
        self.rows += count
        return slice(self.rows - count, self.rows)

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
