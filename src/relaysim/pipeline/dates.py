"""A workaround: dating files so that Snakemake, which goes by dates, agrees with the specs.

A copy, an archive from another time zone or a skewed clock leaves dates that say nothing of what is
up to date. Where the dates are sound, none is changed.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from relaysim.pipeline import job_log, layout
from relaysim.pipeline.plan import Plan

_TICK_NS = 2 * 10**9  # of the coarsest file systems' clocks


def _mtime(path: Path) -> int:
    return path.lstat().st_mtime_ns


def _set_mtime(path: Path, date: int) -> None:
    os.utime(path, ns=(date, date), follow_symlinks=False)


def _timestamp_file(path: Path) -> Path:
    """Return the file whose date Snakemake takes for that of a file or a folder."""
    timestamp = path / ".snakemake_timestamp"
    return timestamp if timestamp.exists() else path


def correct(plan: Plan, up_to_date: Iterable[str]) -> None:
    """Date nothing ahead of the clock, and no output of a job `up_to_date` before its inputs.

    The jobs must come in an order in which they could run.
    """
    now = _mtime(plan.root / layout.LOCK)  # just written, and dated by the file server's clock
    experiments = [Path(experiment.name) for experiment in plan.study.experiments]
    for folder in (*experiments, Path("report"), Path("_codebooks"), layout.SPECS, layout.FLAGS):
        for path in (plan.root / folder).rglob("*"):
            if _mtime(path) > now:
                _set_mtime(path, now - _TICK_NS)
    for job in up_to_date:
        summary = job_log.summary(plan.root, job)
        newest_input = max(_mtime(_timestamp_file(plan.root / name)) for name in summary["read"])
        for output in (_timestamp_file(plan.root / name) for name in summary["wrote"]):
            if _mtime(output) < newest_input:
                _set_mtime(output, newest_input)
