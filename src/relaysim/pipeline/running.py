"""Running one job of a frozen plan, with its log, its progress and its receipt."""

import contextlib
import importlib
import json
import logging
import os
import socket
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

from relaysim.common.atomic import write_whole
from relaysim.common.errors import RelaysimError
from relaysim.common.fingerprint import source_digest
from relaysim.kernels.native import target_cpu
from relaysim.kernels.warmup import warm_up
from relaysim.pipeline import computing, layout, ownership
from relaysim.pipeline.interruption import Interruption, interrupt
from relaysim.pipeline.job import INTERRUPTED
from relaysim.pipeline.plan import Job, Plan, curves_by_sweep, designs_by_link, request_key
from relaysim.pipeline.progress import LINE_SECONDS, estimate

PLAN, OWNER = "RELAYSIM_PLAN", "RELAYSIM_OWNER"

log = logging.getLogger("relaysim")

# Each of these modules has a function named after the rule. They are slow to import.
_MODULES = {
    "aggregate": "datasets",
    "claims": "datasets",
    "plot": "publishing",
    "illustrate": "publishing",
    "typeset": "publishing",
    "manifest": "manifest",
    "artifact": "artifact",
}


def _reporter(path: Path) -> Callable[[float, float], None]:
    started = time.monotonic()
    due = {"file": started, "line": started + LINE_SECONDS}

    def report(done: float, total: float) -> None:
        now = time.monotonic()
        if now >= due["file"]:
            due["file"] = now + 0.5
            with contextlib.suppress(OSError):
                write_whole(path, f"{done / total:.4f}")
        if now >= due["line"]:
            due["line"] = now + LINE_SECONDS
            log.info("%.0f%%, %s", 100 * done / total, estimate(done / total, now - started))

    return report


def _work(plan: Plan, job: Job, threads: int) -> None:
    study = plan.study
    store, report = (
        layout.store(plan.root, study.cache_dir),
        _reporter(plan.root / layout.progress(*job.id)),
    )
    resources = computing.Resources(plan.root, store, study.execution, threads, report)
    if job.rule == "compile":
        kernel, sizes = job.name.split("-")
        warm_up(kernel, *map(int, sizes.split("x")))
    elif job.rule == "codebook":
        computing.design_codebooks(designs_by_link(study)[job.name], resources)
    elif job.rule == "sweep":
        curves = {request_key(curve): curve for curve in curves_by_sweep(study)[job.name]}
        computing.sweep(curves, plan.root / layout.outputs(*job.id)[0], resources)
    else:
        getattr(importlib.import_module(f"relaysim.pipeline.{_MODULES[job.rule]}"), job.rule)(
            plan, job.name
        )


def _start_log(path: Path) -> None:
    """Log everything to the job's file, and warnings and errors to Snakemake's stream as well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file, console = logging.FileHandler(path, "w", "utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    console.setLevel(logging.WARNING)
    log.handlers, log.propagate, logging.raiseExceptions = [file, console], False, False
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: log.warning("Warning: %s", message)
    warnings.filterwarnings("ignore", module="relaysim.channels.files")  # said when planning


def _run(rule: str, name: str, digest: str, threads: int) -> None:
    started = time.monotonic()
    plan = Plan.model_validate_json(Path(os.environ[PLAN]).read_bytes())
    job = plan.by_id[rule, name]
    _start_log(plan.root / layout.log(*job.id))
    ownership.watch(Path(os.environ[OWNER]), interrupt)
    if (plan.source, job.digest) != (source_digest(), digest):
        raise RelaysimError("relaysim's code has changed since this run began. Start it again.")
    _work(plan, job, threads)
    seconds = round(time.monotonic() - started, 2)
    receipt = {"digest": digest, "seconds": seconds, "threads": threads}
    if rule not in _MODULES:
        receipt |= {"host": socket.gethostname(), "cpu": target_cpu()[0]}
    write_whole(plan.root / layout.receipt(*job.id), json.dumps(receipt))
    log.info("Done in %s s", seconds)


def run_job(interruption: Interruption, rule: str, name: str, digest: str, threads: str) -> int:
    """Run a job of the plan that the environment names, and return its exit status."""
    try:
        with interruption:
            _run(rule, name, digest, int(threads))
    except (Exception, KeyboardInterrupt) as error:
        # An interruption can surface as any error, of a lock that it caught half taken, say.
        if interruption.requested and not isinstance(error, RelaysimError):
            log.info("Interrupted. Finished shards are kept.")
            return INTERRUPTED
        if isinstance(error, RelaysimError | OSError):
            log.error("Error in %s %s: %s", rule, name, error)
        else:
            log.error("Error in %s %s:\n%s", rule, name, traceback.format_exc())
        return 1
    finally:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
    return 0
