"""Which jobs are out of date. Content decides, and never a date.

A job's spec holds the keys of what it takes from the study, and its log holds the checksums of the
files that it read and wrote. The spec is also a file, the job's first input, which is rewritten to
make Snakemake run the job. Which job follows which is left to the rules.
"""

import functools
import json
import shutil
import time
import warnings
from collections.abc import Callable, Collection
from pathlib import Path

from relaysim.files.atomic import write_whole
from relaysim.files.bundle import project_digest
from relaysim.files.fingerprint import checksum, code_digest, digest, versions
from relaysim.pipeline import job_log, layout
from relaysim.pipeline.plan import Plan, request_key
from relaysim.results.manifest import PACKAGES, libraries_of

Specs = dict[str, dict[str, object]]


def _computing_specs(plan: Plan, deployment: str) -> Specs:
    kernels = {kernel for name in plan.codebooks for kernel in plan.codebook_kernels(name)}
    kernels |= {kernel for name in plan.sweeps for kernel in plan.sweep_kernels(name)}
    compiler = digest(deployment, code_digest("relaysim.kernels.native"), versions("llvmlite"))
    specs: Specs = {f"compile/{name}": {"code": compiler} for name in sorted(kernels)}
    for name, curves in plan.codebooks.items():
        draws = sorted(curve.codebook_key for curve in curves)
        specs[f"codebook/{name}"] = {"draws": draws, "libraries": libraries_of(curves)}
    for name, curves in plan.sweeps.items():
        keys = sorted(map(request_key, curves))
        specs[f"sweep/{name}"] = {"curves": keys, "libraries": libraries_of(curves)}
    return specs


def specs_of(plan: Plan, deployment: str = "") -> Specs:
    """Return each job's spec, in an order in which they could run.

    `deployment` identifies the jobs' software if it is not our own.
    """
    study, specs = plan.study, Specs()
    for item in study.experiments:
        curves = [
            (request_key(c), c.label, c.legend, c.settings.model_dump(mode="json"))
            for c in item.curves
        ]
        libraries = libraries_of(item.curves)
        specs[f"aggregate/{item.name}"] = {"curves": digest(curves), "libraries": libraries}
        for figure in item.figures:
            style = digest(item.title, item.math_labels, figure.model_dump(mode="json"))
            specs[f"plot/{item.name}/{figure.stem}"] = {"style": style}

    claims = digest([claim.model_dump(mode="json") for claim in study.claims])
    experiments = [item.name for item in study.experiments]
    config = digest(study.config, study.overrides)
    specs |= {
        "claims/all": {"claims": claims},
        "illustrate/all": {"experiments": experiments, "analysis": study.report.analysis},
        "typeset/all": {"config": config},
        "manifest/all": {"config": config, "inputs": study.inputs},
        "artifact/all": {"config": config, "project": project_digest()},
    }
    code = digest(deployment, plan.source, versions(*PACKAGES))
    publishing = {job: spec | {"code": code} for job, spec in specs.items()}
    return _computing_specs(plan, deployment) | publishing


def _outdated(
    plan: Plan, job: str, spec: dict[str, object], current: Callable[[Path], str | None]
) -> bool:
    """Return whether a job's spec has changed, or a file's `current` checksum is not the logged."""
    summary = job_log.summary(plan.root, job)
    try:
        if json.loads((plan.root / layout.spec(job)).read_bytes())["made_from"] != spec:
            return True
        logged = summary["read"] | summary["wrote"]
    except (OSError, ValueError, LookupError, TypeError):
        return True
    altered = [name for name, sha in logged.items() if current(plan.root / name) != sha]
    for name in altered:
        if name in summary["wrote"] and (plan.root / name).exists():
            path = plan.folder / name
            warnings.warn(f"{path} is not as it was built, so it is built again.", stacklevel=1)
    return bool(altered)


def _sweeps_to_be_read(plan: Plan, due: set[str]) -> set[str]:
    found = set()
    for experiment in plan.study.experiments:
        sweeps = {f"sweep/{name}" for name in plan.sweeps_of(experiment.name)}
        if f"aggregate/{experiment.name}" in due or sweeps & due:
            found |= sweeps
    return found


def outdated_jobs(plan: Plan, specs: Specs) -> set[str]:
    """Return the jobs that have to run. Snakemake adds those that follow them."""
    current = functools.cache(checksum)  # many jobs read the same dataset
    due = {job for job, spec in specs.items() if _outdated(plan, job, spec, current)}
    # `aggregate` would compute the cells that the store has lost, but on one core of this machine.
    checked: set[str] = set()
    while sweeps := _sweeps_to_be_read(plan, due) - due - checked:
        checked |= sweeps
        due |= {job for job in sweeps if plan.forecast(job).seconds > 0}
    return due


def write_spec(path: Path, spec: dict[str, object]) -> None:
    """Write a spec, with the time, since Snakemake overlooks an input with the same content."""
    write_whole(path, json.dumps({"made_from": spec, "written": time.time()}, indent=1) + "\n")


def remove_leftovers(plan: Plan, jobs: Collection[str]) -> None:
    """Remove the figures that an experiment no longer has, and what only the first release used."""
    for experiment in plan.study.experiments:
        for log in (plan.root / layout.LOGS / "plot" / experiment.name).glob("*.log"):
            if (job := f"plot/{experiment.name}/{log.stem}") not in jobs:
                for suffix in (".pdf", ".png", ".tex"):
                    (plan.root / experiment.name / f"{log.stem}{suffix}").unlink(missing_ok=True)
                (plan.root / layout.spec(job)).unlink(missing_ok=True)
                log.unlink()
    for name in ("receipts", "sweeps", "plans", "progress"):
        shutil.rmtree(plan.root / layout.INTERNAL / name, ignore_errors=True)
