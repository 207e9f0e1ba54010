"""What a run would compute, without running it."""

import math
from dataclasses import dataclass

from relaysim.common.constants import CELL_SIZE
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep
from relaysim.pipeline.plan import Plan
from relaysim.store.store import Store


@dataclass(frozen=True)
class Forecast:
    """One job's shards, how many of them the store holds, and the core-seconds for the rest."""

    curves: int
    shards: int
    cached: int
    seconds: float


def forecast_job(plan: Plan, job: str) -> Forecast:
    """Look up a job that computes in the store. A stopping rule is counted up to its cap."""
    rule, name = job.split("/")
    curves = plan.codebooks[name] if rule == "codebook" else plan.sweeps[name]
    store = Store(plan.store, store_keys(curves))
    if rule == "codebook":
        design = CodebookDesign(curves, store)
        seconds = sum(work.seconds for work in design.work)
        return Forecast(0, design.shards, design.shards - len(design.work), seconds)
    by_length = sorted(curves, key=lambda curve: curve.settings.realizations)
    longest = {curve.design_key: curve.settings.realizations for curve in by_length}
    shards = sum(math.ceil(count / CELL_SIZE) for count in longest.values())
    sweep = Sweep(curves, store, {})
    missing = sweep.missing(to_the_cap=True)
    work = sweep.shard_work(missing)
    work += sweep.quantiser_work(point for *_, points in missing for point in points)
    left = {(points[0].curve.design_key, begin // CELL_SIZE) for begin, _, points in missing}
    return Forecast(len(curves), shards, shards - len(left), sum(unit.seconds for unit in work))
