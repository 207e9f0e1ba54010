"""How a study's curves are shared out among the jobs that compute."""

import os
import warnings
from collections.abc import Container
from functools import cache, cached_property
from pathlib import Path

from pydantic import Field

from relaysim.config.model import Model
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.estimates import codebook_seconds, sweep_seconds
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep
from relaysim.execution.time_left import Status, Workload
from relaysim.execution.work import Forecast
from relaysim.files.fingerprint import digest, source_digest
from relaysim.montecarlo.curve import Curve
from relaysim.pipeline import layout
from relaysim.schemes.reference import SchemeRef
from relaysim.store.store import Store
from relaysim.study.model import Study

RESULTS = "RELAYSIM_RESULTS"
"""The environment variable that leads a job to the frozen plan."""


def request_key(curve: Curve) -> str:
    """Identify a curve together with its SNRs and its budget of realizations."""
    s = curve.settings
    return digest(
        curve.key, s.snr_db, s.realizations, s.target_errors, s.target_precision, s.stop_on
    )


def _kernels(curve: Curve, scheme: SchemeRef, *others: str) -> set[str]:
    """Return the kernels that a scheme needs on a curve's link, each like `transmit-6x6x6`."""
    s = curve.settings
    if s.engine != "simd" or curve.node.is_unitary:
        return set()
    names = (*scheme.simd_kernels, *others)
    return {f"{name}-{s.bs_antennas}x{s.relay_antennas}x{s.all_streams}" for name in names}


class Plan(Model):
    """A study and its jobs. Jobs read a frozen copy, so a config may be edited while they queue."""

    study: Study
    folder: Path = Path()  # the results folder, as the rules name it
    started_in: Path = Path()  # jobs work there, so that a plug-in finds its relative paths
    source: str = Field(default_factory=source_digest)
    threads: dict[str, int] = Field(default_factory=dict)

    @staticmethod
    @cache
    def frozen() -> "Plan":
        """Return the plan of the run that started this process."""
        return Plan.model_validate_json(Path(os.environ[RESULTS], layout.PLAN).read_bytes())

    @property
    def root(self) -> Path:
        """The results folder."""
        return Path(self.study.results_dir)

    @cached_property
    def codebooks(self) -> dict[str, list[Curve]]:
        """For each designed codebook, a curve for each draw: the one with the most entries."""
        found: dict[str, dict[str, Curve]] = {}
        for curve in (curve for curve in self.study.curves if curve.designed):
            draws = found.setdefault(curve.recipe.name, {})
            rivals = draws.get(curve.codebook_key, curve), curve
            draws[curve.codebook_key] = max(rivals, key=lambda c: c.settings.index_bits)
        return {name: list(draws.values()) for name, draws in found.items()}

    @cached_property
    def _owners(self) -> dict[str, str]:
        """Curves that share designs go to the first experiment with one, so no work is repeated."""
        return {c.design_key: e.name for e in reversed(self.study.experiments) for c in e.curves}

    @cached_property
    def sweeps(self) -> dict[str, list[Curve]]:
        """The distinct curves that each sweep computes."""
        found: dict[str, dict[str, Curve]] = {}
        for curve in self.study.curves:
            curves = found.setdefault(self._owners[curve.design_key], {})
            curves.setdefault(request_key(curve), curve)
        return {name: list(curves.values()) for name, curves in found.items()}

    @cached_property
    def seconds(self) -> dict[str, float]:
        """The estimated core-seconds of each job that computes."""
        found = {
            f"codebook/{name}": sum(map(codebook_seconds, curves))
            for name, curves in self.codebooks.items()
        }
        for name, curves in self.sweeps.items():
            points = [(curve, snr_db, 0) for curve in curves for snr_db in curve.settings.snr_db]
            found[f"sweep/{name}"] = sweep_seconds(points)
        return found

    def curves_of(self, job: str) -> list[Curve]:
        """Return the curves of a job that computes."""
        rule, name = job.split("/")
        return (self.codebooks if rule == "codebook" else self.sweeps)[name]

    def forecast(self, job: str, known: Container[bool] = (True, False)) -> Forecast:
        """Return what is left to do for a job's curves, whose `speed_is_known` is among `known`."""
        curves = [curve for curve in self.curves_of(job) if curve.speed_is_known in known]
        store = Store(self.study.store, store_keys(curves))
        if job.startswith("codebook/"):
            return CodebookDesign(curves, store).forecast()
        return Sweep(curves, store, {}).forecast()

    def status(self, job: str) -> Status:
        """Return the status of a job that computes, before it begins."""
        with warnings.catch_warnings(action="ignore"):  # the job itself reports a damaged store
            known, guessed = (self.forecast(job, [kind]).seconds for kind in (True, False))
        return Status(known=Workload(left=known), guessed=Workload(left=guessed))

    def sweeps_of(self, experiment: str) -> list[str]:
        """Return the sweeps that compute an experiment's curves."""
        curves = self.study.experiment(experiment).curves
        return sorted({self._owners[curve.design_key] for curve in curves})

    def codebooks_of(self, sweep: str) -> list[str]:
        """Return the designed codebooks that a sweep uses."""
        return sorted({curve.recipe.name for curve in self.sweeps[sweep] if curve.designed})

    def sweep_kernels(self, sweep: str) -> list[str]:
        """Return the kernels that a sweep uses."""
        needed = (_kernels(c, c.scheme, "product", "transmit") for c in self.sweeps[sweep])
        return sorted(set().union(*needed))

    def codebook_kernels(self, codebook: str) -> list[str]:
        """Return the kernels that the design of a codebook uses."""
        curve = self.codebooks[codebook][0]
        return sorted(_kernels(curve, curve.recipe.scheme))
