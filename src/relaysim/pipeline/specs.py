"""Spec files: one for each job, which says what its outputs are made from.

A spec is its job's first input, and is rewritten only when the job has to run again. Snakemake
works out the rest.
"""

import json
import shutil
import time
import warnings
from collections.abc import Collection
from pathlib import Path

from relaysim.common.atomic import write_whole
from relaysim.common.fingerprint import code_digest, digest, versions
from relaysim.pipeline import job_log, layout
from relaysim.pipeline.forecast import forecast_job
from relaysim.pipeline.plan import PACKAGES, Plan, request_key
from relaysim.study.bundle import project_digest

Specs = dict[str, dict[str, object]]


def specs_of(plan: Plan, deployment: str = "") -> Specs:
    """Return each job's spec. `deployment` identifies the jobs' software if it is not our own."""
    study, specs = plan.study, Specs()
    compiler = digest(code_digest("relaysim.kernels.native"), versions("numba", "llvmlite"))
    code = digest(deployment, plan.source, versions(*PACKAGES))
    kernels = set()
    for name, curves in plan.codebooks.items():
        specs[f"codebook/{name}"] = {"draws": sorted(curve.codebook_key for curve in curves)}
        kernels.update(plan.codebook_kernels(name))
    for name, curves in plan.sweeps.items():
        specs[f"sweep/{name}"] = {"curves": sorted(map(request_key, curves))}
        kernels.update(plan.sweep_kernels(name))
    specs |= {f"compile/{name}": {"code": digest(deployment, compiler)} for name in sorted(kernels)}

    datasets = {}
    for item in study.experiments:
        described = [
            (request_key(c), c.label, c.legend, c.settings.model_dump(mode="json"))
            for c in item.curves
        ]
        datasets[item.name] = digest(code, described)
        specs[f"aggregate/{item.name}"] = {"dataset": datasets[item.name]}
        for figure in item.figures:
            style = digest(item.title, item.math_labels, figure.model_dump(mode="json"))
            specs[f"plot/{item.name}/{figure.stem}"] = {"data": datasets[item.name], "style": style}

    claims = [claim.model_dump(mode="json") for claim in study.claims]
    judged = {claim.experiment: datasets[claim.experiment] for claim in study.claims}
    config = digest(study.config, study.overrides)
    return specs | {
        "claims/all": {"data": judged, "claims": digest(claims)},
        "illustrate/all": {"data": datasets, "analysis": study.report.analysis},
        "typeset/all": {"data": datasets, "config": config},
        "manifest/all": {"data": datasets, "config": config, "inputs": study.inputs},
        "artifact/all": {"data": datasets, "config": config, "project": project_digest()},
    }


def _changed(path: Path, spec: dict[str, object]) -> bool:
    try:
        return bool(json.loads(path.read_bytes())["made_from"] != spec)
    except (OSError, ValueError, LookupError, TypeError):
        return True


def _damaged(plan: Plan, job: str) -> bool:
    """Return whether a job's files differ from the checksums at the end of its log."""
    altered = job_log.altered_files(plan.root, job)
    for path in altered:
        if path != layout.spec(job) and (plan.root / path).exists():
            name = plan.folder / path
            warnings.warn(f"{name} is not as it was built, so it is built again.", stacklevel=1)
    return bool(altered)


def outdated(plan: Plan, specs: Specs) -> set[str]:
    """Return the jobs whose spec has changed, whose outputs are damaged or whose cells are gone."""
    found = {
        job
        for job, spec in specs.items()
        if _changed(plan.root / layout.spec(job), spec) or _damaged(plan, job)
    }
    # `aggregate` would compute missing cells itself, but on one core of this machine.
    complete: set[str] = set()
    while unchecked := _sweeps_to_be_read(plan, found) - found - complete:
        for job in unchecked:
            (found if forecast_job(plan, job).seconds > 0 else complete).add(job)
    return found


def _sweeps_to_be_read(plan: Plan, due: set[str]) -> set[str]:
    found = set()
    for experiment in plan.study.experiments:
        sweeps = {f"sweep/{name}" for name in plan.sweeps_of(experiment.name)}
        if f"aggregate/{experiment.name}" in due or sweeps & due:
            found |= sweeps
    return found


def write_spec(path: Path, spec: dict[str, object]) -> None:
    """Write a spec. The time is in it, since Snakemake ignores an input with the same content."""
    content = {"made_from": spec, "written": time.time()}
    write_whole(path, json.dumps(content, indent=1) + "\n")


def remove_leftovers(plan: Plan, jobs: Collection[str]) -> None:
    """Remove the figures that an experiment no longer has, and what only release 0.1.0 used."""
    for experiment in plan.study.experiments:
        for log in (plan.root / layout.LOGS / "plot" / experiment.name).glob("*.log"):
            if (job := f"plot/{experiment.name}/{log.stem}") not in jobs:
                for suffix in (".pdf", ".png", ".tex"):
                    (plan.root / experiment.name / f"{log.stem}{suffix}").unlink(missing_ok=True)
                (plan.root / layout.spec(job)).unlink(missing_ok=True)
                log.unlink()
    for name in ("receipts", "sweeps", "plans", "progress"):
        shutil.rmtree(plan.root / layout.INTERNAL / name, ignore_errors=True)
