"""What the rules know of a run: its plan, and each job's spec, command and resources."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from relaysim.common.errors import ConfigError, RelaysimError, show_warnings_plainly
from relaysim.config.reader import parse_settings
from relaysim.execution.clusters import usable_cpus
from relaysim.execution.sbatch import Request
from relaysim.pipeline import layout, lock, sizing, slurm
from relaysim.pipeline.launch import handed_over, python_command
from relaysim.pipeline.plan import RESULTS, Plan
from relaysim.pipeline.run import Run
from relaysim.study.build import load_study

Wildcards = Mapping[str, str]


def _plan(workflow: Any) -> Plan:
    if not workflow.is_main_process:
        if not lock.held(Path(os.environ[RESULTS])):
            raise RelaysimError("The run that submitted this job has ended.")
        return Plan.frozen()
    # We read the config ourselves, since Snakemake misreads ranges and accepts duplicate keys.
    given, files = workflow.config_settings.config, workflow.overwrite_configfiles
    if workflow.modifier.parent_modifier or len(workflow.configfiles) > len(files):
        raise ConfigError(
            "relaysim's Snakefile cannot be a `module`, or take its config from another workflow. "
            "Give your workflow a rule that runs `relaysim run study.yaml --cores {threads}`."
        )
    typed = [word for word in sys.argv if "=" in word and word.partition("=")[0] in given]
    if handed_over:
        study, started_in = handed_over[0]
    else:
        study, started_in = load_study(files, given | parse_settings(typed)), Path.cwd()
    root, here = Path(study.results_dir), Path.cwd()
    folder = root.relative_to(here) if root.is_relative_to(here) else root
    if re.search(r"[{}]", str(folder)):
        raise ConfigError("`results_dir`: Snakemake takes braces for wildcards. Remove them.")
    if "--unlock" in sys.argv:
        (root / layout.LOCK).unlink(missing_ok=True)
    return Plan(study=study, folder=folder, started_in=started_in)


class Session(Run):
    """A run as the rules see it. They give a job as a pattern, such as `sweep/{experiment}`."""

    def __init__(self, workflow: Any) -> None:
        super().__init__(workflow)
        self._in_a_job = not workflow.is_main_process  # on a cluster's node, where it only reads
        show_warnings_plainly()
        with self._plain_errors():
            self.plan = _plan(workflow)

    def path(self, relative: str | Path) -> str:
        """Return a path in the results folder."""
        return str(self.plan.folder / relative)

    def log(self, job: str) -> str:
        """Return a job's log."""
        return self.path(layout.log(job))

    def spec(self, job: str) -> Callable[[Wildcards], str]:
        """Return the input function that gives a job's spec."""

        def find(wildcards: Wildcards) -> str:
            name, rewritten = job.format(**wildcards), {} if self._in_a_job else self._rewritten
            return str(rewritten.get(name) or self.path(layout.spec(name)))

        return find

    def command(self, job: str) -> Callable[[Wildcards], str]:
        """Return the function that gives a job's shell command, up to the rule's own arguments."""
        setup = ["set +u", *self.plan.study.execution.slurm.setup] if self._in_a_job else []
        python = python_command(self.plan.root / layout.LENT_SOURCE if self._conda else None)
        module = "job" if self._in_a_job or self._conda else "job_server"
        command = "\n".join([*setup, f"{python} -m relaysim.pipeline.{module}"])
        return lambda wildcards: f"{command} {job.format(**wildcards)}"

    def one_core(self, _: Wildcards | None = None) -> int:
        """Return a core's threads. With more --cores than CPUs, fewer jobs must run at once."""
        cores = 1 if self._in_a_job or self._executor else self._workflow.resource_settings.cores
        return max(1, int(cores or 1) // usable_cpus())

    def threads(self, job: str) -> Callable[[Wildcards], int]:
        """Return the function that gives the threads of a job that computes."""
        return lambda wildcards: self._request(job.format(**wildcards)).cores * self.one_core()

    def priority(self, job: str, tier: int) -> Callable[[Wildcards], float]:
        """Return the function that ranks a job that computes: in its tier, the longest first."""

        def find(wildcards: Wildcards) -> float:
            if self._in_a_job:
                return tier
            seconds = self.plan.seconds
            return tier + seconds[job.format(**wildcards)] / sum(seconds.values())

        return find

    def resources(self, job: str) -> dict[str, object]:
        """Return the memory and time of a job that computes, and the SLURM site's settings."""
        return {
            "mem_mb": lambda w, attempt: self._request(job.format(**w), attempt).memory_mb,
            "runtime": lambda w, attempt: self._request(job.format(**w), attempt).minutes,
            **slurm.site_resources(self.plan.study.execution.slurm),
        }

    def _request(self, job: str, attempt: int = 1) -> Request:
        if self._in_a_job:  # it has already been granted
            return Request(self.plan.threads[job], 1, 1)
        with self._plain_errors():
            if self._queue:
                attempt = self._queue.admit(job, attempt)
            elif attempt > 20:  # the SLURM profile's endless retries, under another executor
                raise RelaysimError(f"Job {job} keeps failing. Its errors are above.")
            if self._executor == "slurm":
                return slurm.fitted(self.plan, job, attempt)
        cores = None if self._executor else self._workflow.resource_settings.cores or 1
        workers = sizing.workers(self.plan, job, cores, self._rewritten)
        return sizing.request(self.plan, job, workers, attempt)
