"""A study as jobs. Each job has a digest of all that its outputs depend on."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from relaysim.codebooks.training import held_out_count
from relaysim.common.fingerprint import (
    NUMERICAL_PACKAGES,
    code_digest,
    digest,
    source_digest,
    versions,
)
from relaysim.config.model import Model
from relaysim.execution.estimates import experiment_seconds, sweep_seconds
from relaysim.montecarlo.curve import Curve
from relaysim.pipeline import layout
from relaysim.pipeline.computing import link_name
from relaysim.study.bundle import project_digest
from relaysim.study.model import Experiment, Study

PACKAGES = (*NUMERICAL_PACKAGES, "xarray", "zarr", "matplotlib", "typst", "dask", "snakemake")
WHOLE_STUDY = "all"
"""The name of the one job of a rule that serves the whole study."""

_ITERATIVE = ("spectral", "iterative")
_KERNELS = {
    "sr": (*_ITERATIVE, "precoder"),
    "robust_identity": (*_ITERATIVE, "precoder"),
    "sr_closed_form": ("closed_form", "precoder"),
    "sr_constructive": ("constructive", "precoder"),
}

JobId = tuple[str, str]


class Job(Model):
    """One run of a rule."""

    rule: str
    name: str
    digest: str
    needs: tuple[JobId, ...] = ()
    seconds: float = 0.7  # estimated, on one core

    @property
    def id(self) -> JobId:
        """Its rule and name."""
        return self.rule, self.name


def request_key(curve: Curve) -> str:
    """Identify a curve together with its SNRs and its budget of realizations."""
    s = curve.settings
    return digest(curve.key, s.snr_db, s.realizations, s.target_errors, s.target_precision)


def designs_by_link(study: Study) -> dict[str, list[Curve]]:
    """Return, for each link, one curve for each draw of its codebook: the one with most entries."""
    links: dict[str, dict[str, Curve]] = {}
    for curve in (curve for curve in study.curves if curve.designed):
        draws = links.setdefault(link_name(curve), {})
        rivals = draws.get(curve.codebook_key, curve), curve
        draws[curve.codebook_key] = max(rivals, key=lambda c: c.settings.index_bits)
    return {name: list(draws.values()) for name, draws in links.items()}


def family_owners(study: Study) -> dict[str, str]:
    """Give each family to the first experiment that has it, so that no two jobs repeat work."""
    return {c.design_key: e.name for e in reversed(study.experiments) for c in e.curves}


def curves_by_sweep(study: Study) -> dict[str, list[Curve]]:
    """Return the distinct curves that each sweep computes."""
    owners, sweeps = family_owners(study), dict[str, dict[str, Curve]]()
    for curve in study.curves:
        sweeps.setdefault(owners[curve.design_key], {}).setdefault(request_key(curve), curve)
    return {name: list(curves.values()) for name, curves in sweeps.items()}


def _kernels(curve: Curve, names: tuple[str, ...]) -> list[JobId]:
    s = curve.settings
    sizes = f"{s.bs_antennas}x{s.relay_antennas}x{s.users}"
    return [("compile", f"{name}-{sizes}") for name in names if s.engine == "simd"]


def _computing_jobs(study: Study, environment: str) -> Iterator[Job]:
    code = environment, code_digest("relaysim.pipeline.computing")
    for name, curves in designs_by_link(study).items():
        s = curves[0].settings
        each = experiment_seconds(s) * (s.msc_experiments + held_out_count(s.msc_experiments))
        yield Job(
            rule="codebook",
            name=name,
            digest=digest(code, sorted(curve.codebook_key for curve in curves)),
            needs=tuple(_kernels(curves[0], _ITERATIVE)),
            seconds=len(curves) * each,
        )
    for name, curves in curves_by_sweep(study).items():
        needs = {("codebook", link_name(curve)) for curve in curves if curve.designed}
        for curve in curves:
            needs.update(_kernels(curve, (*_KERNELS.get(curve.scheme.name, ()), "transmit")))
        yield Job(
            rule="sweep",
            name=name,
            digest=digest(code, sorted(map(request_key, curves))),
            needs=tuple(sorted(needs)),
            seconds=sweep_seconds((c, snr_db, 0) for c in curves for snr_db in c.settings.snr_db),
        )


def _experiment_jobs(experiment: Experiment, owners: dict[str, str], code: str) -> Iterator[Job]:
    described = [
        (request_key(c), c.label, c.legend, c.settings.model_dump(mode="json"))
        for c in experiment.curves
    ]
    needs = sorted({("sweep", owners[curve.design_key]) for curve in experiment.curves})
    data = Job(
        rule="aggregate", name=experiment.name, digest=digest(code, described), needs=tuple(needs)
    )
    yield data
    for plot in experiment.figures:
        style = experiment.title, experiment.math_labels, plot.model_dump(mode="json")
        name = f"{experiment.name}/{plot.stem}"
        yield Job(rule="plot", name=name, digest=digest(data.digest, style), needs=(data.id,))


def _jobs(study: Study, deployment: str) -> list[Job]:
    environment = digest(deployment, versions(*NUMERICAL_PACKAGES))
    jobs = list(_computing_jobs(study, environment))
    kernels = sorted({name for job in jobs for rule, name in job.needs if rule == "compile"})
    compiled = digest(environment, code_digest("relaysim.kernels.native"))
    jobs += [Job(rule="compile", name=name, digest=compiled, seconds=2.0) for name in kernels]
    owners, code = family_owners(study), digest(deployment, source_digest(), versions(*PACKAGES))
    jobs += [job for item in study.experiments for job in _experiment_jobs(item, owners, code)]

    def add(rule: str, after: tuple[str, ...], *inputs: object) -> None:
        needs = [job for job in jobs if job.rule in after]
        made_from = digest(code, inputs, [(job.id, job.digest) for job in needs])
        jobs.append(
            Job(rule=rule, name=WHOLE_STUDY, digest=made_from, needs=tuple(job.id for job in needs))
        )

    config = study.config, study.overrides
    published = ("codebook", "aggregate", "plot", "claims", "illustrate")
    add("claims", ("aggregate",), [claim.model_dump(mode="json") for claim in study.claims])
    add("illustrate", ("codebook", "aggregate"), study.report.analysis)
    add("typeset", published, config)
    add("manifest", (*published, "typeset"), config, study.inputs)
    add("artifact", (*published, "typeset", "manifest"), project_digest())
    return jobs


class Plan(Model):
    """A frozen study, its jobs and the code that planned them."""

    study: Study
    jobs: tuple[Job, ...]
    source: str

    @classmethod
    def of(cls, study: Study, deployment: str = "") -> "Plan":
        """Plan a study. `deployment` identifies the jobs' software where it is not our own."""
        return cls(study=study, jobs=tuple(_jobs(study, deployment)), source=source_digest())

    @cached_property
    def by_id(self) -> dict[JobId, Job]:
        """The jobs by their rule and name."""
        return {job.id: job for job in self.jobs}

    @property
    def root(self) -> Path:
        """The results folder."""
        return Path(self.study.results_dir)

    def receipt(self, job: Job) -> dict[str, object] | None:
        """Return a job's receipt, if it was written for the job as it now stands."""
        try:
            found = json.loads((self.root / layout.receipt(*job.id)).read_bytes())
        except (OSError, ValueError):
            return None
        return found if isinstance(found, dict) and found.get("digest") == job.digest else None
