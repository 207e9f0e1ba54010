"""What makes a comparison of curves unfair: more power than the limit, or fewer time slots."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from relaysim.naming.printing import amount
from relaysim.naming.selectors import SLOTS, Row
from relaysim.results.variables import POINT

TOLERATED_DB = 0.5
OVER_POWER = "Over a power limit"
UNEQUAL_SLOTS = "Unequal time slots"
POWER_MARK = "‡"

_STANDARD_ERRORS = 3  # a study has thousands of points, and none should be marked by chance
_Z_95 = 1.96


class Excess(NamedTuple):
    """By how much a point's mean power is over the limit of the BS or the relay."""

    decibels: float
    node: str
    snr_db: float
    curve: str


def power_excesses(dataset: xr.Dataset) -> list[Excess]:
    """Return the points that are over a limit by more than `TOLERATED_DB`, and not by chance."""
    found = []
    for node in ("BS", "relay"):
        limit = f"{node.lower()}_power"
        names = [f"{limit}_used", f"{limit}_used_high", limit, "blocks"]
        if not set(names) <= set(dataset.variables):  # a selection of other variables
            continue
        mean, high, allowed, blocks = (dataset.variables[name] for name in names)
        used = (mean / allowed).transpose(*POINT)
        # One huge block inflates the standard error, which would then excuse it. So take no more
        # than that of a compliant scheme which sends a single Gaussian sample in each block.
        error = np.fmin((high - mean) / allowed / _Z_95, blocks**-0.5)
        over = used - _STANDARD_ERRORS * error > 10 ** (TOLERATED_DB / 10)
        for n, point in np.argwhere(over.values):
            snr_db, label = dataset["snr_db"].values[point], dataset["curve"].values[n]
            found.append(Excess(10 * np.log10(used.values[n, point]), node, snr_db, label))
    return found


def power_note(excesses: Collection[Excess]) -> str:
    """Say at which SNRs these points are, and which is the worst."""
    worst, snrs = max(excesses), sorted({excess.snr_db for excess in excesses})
    span = " to ".join(dict.fromkeys(amount("snr_db", snrs[end]) for end in (0, -1)))
    most = f"{worst.decibels:.2f} dB at the {worst.node} ({worst.curve})"
    return f"{OVER_POWER} at an SNR of {span}, by up to {most}."


def slots_note(rows: Iterable[Row]) -> str:
    """Say so if the curves take different numbers of time slots."""
    slots = sorted({row[SLOTS] for row in rows})
    if len(slots) == 1:
        return ""
    counts = " or ".join(map(str, slots))
    return (
        f"{UNEQUAL_SLOTS}: these curves take {counts}. To count them, simulate with "
        "metrics: [spectral_efficiency] and compare by that."
    )
