"""A real cold build with `probes`, and the costs that its notes give."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, linear_regression, median
from typing import Any
from unittest import mock

from benchmarks import probes
from benchmarks.replay import Build, ClusterCosts, Job, Unit
from relaysim.execution.pool import bundled
from relaysim.files.bundle import ROOT
from relaysim.pipeline import layout, preloading, sizing
from relaysim.pipeline.plan import Plan

Note = dict[str, Any]


def pinned(cpus: Sequence[int]) -> list[str]:
    """Return the start of a command that may use only these CPUs."""
    return ["taskset", "--cpu-list", ",".join(map(str, cpus))]


def record(folder: Path, cpus: Sequence[int], cores: int, *arguments: str) -> "Recording":
    """Build in an empty folder on some CPUs, as if the machine had `cores` of them."""
    folder.mkdir(parents=True)
    variables = {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])),
        "RELAYSIM_KERNEL_CACHE": str(folder / "kernels"),
        probes.NOTES: str(folder / "notes.jsonl"),
        probes.CPUS: str(cores),
    }
    command = [*pinned(cpus), sys.executable, "-c", probes.LAUNCHER, "-m", "snakemake"]
    command += ["-s", str(ROOT / "Snakefile"), "--cores", str(cores), *arguments]
    began = time.time()
    subprocess.run(command, cwd=folder, env=os.environ | variables, check=True, capture_output=True)
    whole = {"kind": "build", "job": "", "began": began, "ended": time.time()}
    with (folder / "notes.jsonl").open("a") as file:
        print(json.dumps(whole | {"cpus": len(cpus), "cores": cores}), file=file)
    return Recording(folder)


def _unit(note: Note) -> Unit:
    return Unit(note["seconds"], note["ended"] - note["began"], note["driver"])


class Recording:
    """The notes of a build."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._notes = list(map(json.loads, (folder / "notes.jsonl").read_text().splitlines()))
        self._plan = Plan.model_validate_json((folder / "results" / layout.PLAN).read_bytes())
        (whole,) = self.notes("build")
        self.seconds = whole["ended"] - whole["began"]
        self.cpus, self.cores = whole["cpus"], whole["cores"]

    def notes(self, kind: str, job: str | None = None) -> list[Note]:
        """Return the notes of one kind: all, or a job's."""
        return [n for n in self._notes if n["kind"] == kind and job in (None, n["job"])]

    def units(self, job: str | None = None) -> list[Note]:
        """Return the notes on units of work."""
        return [unit for note in self.notes("round", job) for unit in note["units"]]

    def threads(self, cores: int) -> dict[str, int]:
        """Return the threads that relaysim gives the jobs that compute, on so many CPUs."""
        due = list(self._plan.seconds)
        with mock.patch.object(sizing, "usable_cpus", return_value=cores):
            return {job: sizing.workers(self._plan, job, cores, due) for job in due}

    def _job(self, node: Note) -> Job:
        name = node["job"]
        (whole,), rounds = self.notes("job", name), self.notes("round", name)
        serial = whole["cpu"] - sum(note["ended"] - note["began"] for note in rounds)
        if self.notes("connect", name):  # the replay adds it where there is a cluster
            serial -= sum(note["cpu"] for note in self.notes("stop", name))
        before = rounds[0]["began"] if rounds else serial
        units = [list(map(_unit, note["units"])) for note in rounds]
        computing = len(preloading.computing_steps())
        needed = {"compile": 0, "codebook": computing, "sweep": computing}
        preloaded = min(whole["steps"], needed.get(name.split("/")[0], whole["steps"]))
        return Job(node["needs"], node["priority"], before, units, serial - before, preloaded)

    def build(self, cluster: ClusterCosts) -> Build:
        """Return the graph that Snakemake ran, and its costs."""
        jobs = {node["job"]: self._job(node) for node in self.notes("graph")}
        (whole,), (serving,), (finish,) = map(self.notes, ("build", "serving", "finish"))
        return Build(
            jobs,
            start=serving["wall"] - whole["began"],
            scheduling=(finish["cpu"] - serving["cpu"]) / len(jobs),
            end=whole["ended"] - finish["wall"],
            command=finish["commands"] / len(jobs),
            server_start=self.notes("server")[0]["cpu"],
            server_steps=[step["cpu"] for step in self.notes("step")],
            server_fork=fmean(note["cpu"] for note in self.notes("fork", "")),
            cluster=cluster,
        )

    def cluster_costs(self) -> ClusterCosts:
        """Return the costs of Dask, from a build whose jobs had clusters of several sizes."""
        clusters = self.notes("connect")
        sizes = [note["workers"] for note in clusters]
        join, start = linear_regression(sizes, [note["cpu"] for note in clusters])
        tasks, driver, between, stop, ready, first = 0, 0.0, 0.0, 0.0, [], []
        for cluster in clusters:
            name, units = cluster["job"], self.units(cluster["job"])
            for note in self.notes("round", name):
                tasks += len(list(bundled(list(map(_unit, note["units"])), cluster["workers"])))
                driver += note["ended"] - note["began"]
            driver -= cluster["cpu"] + sum(unit["driver"] for unit in units)
            stop += self.notes("stop", name)[0]["cpu"]
            by_worker: dict[int, list[Note]] = {}
            for unit in sorted(units, key=lambda unit: unit["began"]):
                by_worker.setdefault(unit["pid"], []).append(unit)
            later = [_unit(unit) for own in by_worker.values() for unit in own[1:]]
            for own in by_worker.values():
                ready.append(own[0]["began"])
                between += own[-1]["ended"] - own[0]["began"] - sum(_unit(u).worker for u in own)
                if alike := [unit.worker for unit in later if unit.seconds == own[0]["seconds"]]:
                    first.append(_unit(own[0]).worker - median(alike))
        return ClusterCosts(
            start=max(0.0, start),
            join=max(0.0, join),
            fork=fmean(note["cpu"] for note in self.notes("fork") if note["job"]),
            worker_start=fmean(ready),
            first_task=max(0.0, fmean(first or [0.0])),
            worker_task=between / tasks,
            driver_task=driver / tasks,
            stop=stop / sum(sizes),
        )
