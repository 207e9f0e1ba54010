"""Additive tallies: an array [fields, groups] per cell, with realization n in group n mod 100."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS

FIELDS = (
    "symbol_errors",
    "bit_errors",
    "block_errors",
    "outages",
    "sinr_ber",
    "mse",
    "sum_rate",
    "bs_power",
    "relay_power",
    "iterations",
    "unconverged",
    "two_cycles",
    "bs_power_planned",
    "relay_power_planned",
)
"""The first rows of a tally. One row of symbol errors for each user follows."""

ROW = {name: row for row, name in enumerate(FIELDS)}


def empty_tallies(count: int, users: int) -> Array:
    """Return `count` tallies of no realizations."""
    return np.zeros((count, len(FIELDS) + users, GROUPS))


def add_blocks(tally: Array, values: Array, start: int) -> None:
    """Add values [fields, n] of the realizations from `start` on, strictly in their order."""
    done = 0
    while done < values.shape[-1]:
        group = (start + done) % GROUPS
        run = values[:, done : done + GROUPS - group]
        tally[:, group : group + run.shape[-1]] += run
        done += run.shape[-1]


def group_sizes(realizations: int) -> Array:
    """Return how many of the first realizations fall in each group."""
    return realizations // GROUPS + (np.arange(GROUPS) < realizations % GROUPS)
