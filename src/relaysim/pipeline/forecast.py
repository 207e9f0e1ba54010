"""What a run would compute, without running it."""

from dataclasses import dataclass

from relaysim.common.constants import CELL_SIZE
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep
from relaysim.pipeline import layout
from relaysim.pipeline.plan import curves_by_sweep, designs_by_link
from relaysim.store.store import Store
from relaysim.study.model import Study


@dataclass(frozen=True)
class Forecast:
    """One job's shards, how many of them the store holds, and the core-seconds for the rest."""

    job: str
    curves: int
    shards: int
    cached: int
    seconds: float


def forecast(study: Study) -> list[Forecast]:
    """Return a line for each job that computes. A stopping rule is counted up to its cap."""
    store = Store(layout.store(study.results_dir, study.cache_dir), store_keys(study.curves))
    lines = []
    for name, curves in designs_by_link(study).items():
        design = CodebookDesign(curves, store)
        seconds = sum(work.seconds for work in design.work)
        lines.append(
            Forecast(
                f"codebook {name}", 0, design.shards, design.shards - len(design.work), seconds
            )
        )
    for name, curves in curves_by_sweep(study).items():
        longest: dict[str, int] = {}
        for curve in curves:
            longest[curve.design_key] = max(
                longest.get(curve.design_key, 0), curve.settings.realizations
            )
        shards = sum(-(-count // CELL_SIZE) for count in longest.values())
        sweep = Sweep(curves, store, {})
        missing = sweep.missing(to_the_cap=True)
        work = sweep.shard_work(missing) + sweep.quantiser_work(
            p for *_, points in missing for p in points
        )
        left = len(
            {(points[0].curve.design_key, begin // CELL_SIZE) for begin, _, points in missing}
        )
        lines.append(
            Forecast(
                f"sweep {name}", len(curves), shards, shards - left, sum(w.seconds for w in work)
            )
        )
    return lines
