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

from relaysim.files.atomic import write_whole
from relaysim.files.bundle import project_digest
from relaysim.files.fingerprint import code_digest, digest, versions
from relaysim.pipeline import job_log, layout
from relaysim.pipeline.plan import Plan, request_key
from relaysim.results.checksums import checksum
from relaysim.results.manifest import PACKAGES

Specs = dict[str, dict[str, object]]


def specs_of(plan: Plan, deployment: str = "") -> Specs:
    """Return each job's spec. `deployment` identifies the jobs' software if it is not our own."""
    study, specs = plan.study, Specs()
    compiler = digest(code_digest("relaysim.kernels.native"), versions("llvmlite"))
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


def _outdated(plan: Plan, job: str, spec: dict[str, object]) -> bool:
    """Return whether a job's spec has changed, or its files differ from what its log says."""
    try:
        if json.loads((plan.root / layout.spec(job)).read_bytes())["made_from"] != spec:
            return True
    except (OSError, ValueError, LookupError, TypeError):
        return True
    recorded = job_log.summary(plan.root, job).get("checksums", {})
    altered = [Path(name) for name, sha in recorded.items() if checksum(plan.root / name) != sha]
    for path in altered:
        if path != layout.spec(job) and (plan.root / path).exists():
            name = plan.folder / path
            warnings.warn(f"{name} is not as it was built, so it is built again.", stacklevel=1)
    return bool(altered)


def _sweeps_to_be_read(plan: Plan, due: set[str]) -> set[str]:
    found = set()
    for experiment in plan.study.experiments:
        sweeps = {f"sweep/{name}" for name in plan.sweeps_of(experiment.name)}
        if f"aggregate/{experiment.name}" in due or sweeps & due:
            found |= sweeps
    return found


def rewrite_outdated(plan: Plan, specs: Specs, folder: Path) -> dict[str, Path]:
    """Write below `folder` the specs of the jobs that have to run, and return where they are."""
    due = {job for job, spec in specs.items() if _outdated(plan, job, spec)}
    # `aggregate` would compute the cells that the store has lost, but on one core of this machine.
    checked: set[str] = set()
    while sweeps := _sweeps_to_be_read(plan, due) - due - checked:
        checked |= sweeps
        due |= {job for job in sweeps if plan.forecast(job).seconds > 0}
    for job in due:  # with the time, since Snakemake overlooks an input with the same content
        content = {"made_from": specs[job], "written": time.time()}
        write_whole(folder / layout.spec(job), json.dumps(content, indent=1) + "\n")
    return {job: folder / layout.spec(job) for job in due}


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
