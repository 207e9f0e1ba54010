"""What is left to compute, without computing it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from relaysim.common.constants import CELL_SIZE
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep
from relaysim.montecarlo.curve import Curve
from relaysim.store.store import Store


@dataclass(frozen=True)
class Forecast:
    """Some cells, how many of them the store holds, and the core-seconds for the rest."""

    curves: int
    cells: int
    cached: int
    seconds: float


def forecast_codebooks(curves: Sequence[Curve], folder: Path) -> Forecast:
    """Look up the design of some curves' codebooks in a store."""
    design = CodebookDesign(curves, Store(folder, store_keys(curves)))
    seconds = sum(work.seconds for work in design.work)
    return Forecast(0, design.shards, design.shards - len(design.work), seconds)


def forecast_sweep(curves: Sequence[Curve], folder: Path) -> Forecast:
    """Look up some curves in a store. A stopping rule is counted up to its cap."""
    rising = sorted(curves, key=lambda curve: curve.settings.realizations)
    longest = {(c.key, snr): c.settings.realizations for c in rising for snr in c.settings.snr_db}
    cells = sum(math.ceil(count / CELL_SIZE) for count in longest.values())
    left = Sweep(curves, Store(folder, store_keys(curves)), {}).remainder()
    return Forecast(len(curves), cells, cells - left.cells, left.seconds)
