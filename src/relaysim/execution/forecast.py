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
    """Some shards, how many of them the store holds, and the core-seconds for the rest."""

    curves: int
    shards: int
    cached: int
    seconds: float


def forecast_codebooks(curves: Sequence[Curve], folder: Path) -> Forecast:
    """Look up the design of some curves' codebooks in a store."""
    design = CodebookDesign(curves, Store(folder, store_keys(curves)))
    seconds = sum(work.seconds for work in design.work)
    return Forecast(0, design.shards, design.shards - len(design.work), seconds)


def forecast_sweep(curves: Sequence[Curve], folder: Path) -> Forecast:
    """Look up some curves in a store. A stopping rule is counted up to its cap."""
    by_length = sorted(curves, key=lambda curve: curve.settings.realizations)
    longest = {curve.design_key: curve.settings.realizations for curve in by_length}
    shards = sum(math.ceil(count / CELL_SIZE) for count in longest.values())
    left = Sweep(curves, Store(folder, store_keys(curves)), {}).remainder()
    return Forecast(len(curves), shards, shards - left.shards, left.seconds)
