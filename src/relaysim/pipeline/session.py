"""What the rules know of a run: its plan, and each job's spec, command and resources.

This is the one file that looks at Snakemake's `workflow` object, and it only reads.
"""

import atexit
import contextlib
import logging
import os
import re
import shlex
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

from relaysim.common.atomic import write_whole
from relaysim.common.errors import ConfigError, RelaysimError, show_warnings_plainly
from relaysim.common.fingerprint import file_digest
from relaysim.execution.clusters import usable_cpus
from relaysim.execution.sbatch import Request
from relaysim.pipeline import job_server, layout, lock, sizing, slurm, specs
from relaysim.pipeline.interruption import INTERRUPTED
from relaysim.pipeline.launch import handed_over, unwritable
from relaysim.pipeline.plan import RESULTS, Plan
from relaysim.pipeline.progress import Monitor
from relaysim.study.build import load_study
from relaysim.study.bundle import ROOT, lend_source
from relaysim.study.command_line import parse_settings

Wildcards = Mapping[str, str]

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LENT_SOURCE = layout.INTERNAL / "source"
_KEPT = "Finished work is kept: the same command resumes the run."


class Session:
    """One Snakemake process's view of a run. Under SLURM each job has its own, to read only."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._cleanup = workflow, contextlib.ExitStack()
        self._queue: slurm.Queue | None = None
        self._stopped = False
        methods = workflow.deployment_settings.deployment_method
        self._conda = "CONDA" in {method.name for method in methods}
        atexit.register(self._cleanup.close)
        show_warnings_plainly()
        try:
            self.plan = self._plan() if workflow.is_main_process else self._frozen_plan()
        except RelaysimError as error:
            self._fail(error)

    def _plan(self) -> Plan:
        """Read the config ourselves: Snakemake misreads ranges, and accepts duplicate keys."""
        given, files = self._workflow.config_settings.config, self._workflow.overwrite_configfiles
        typed = [word for word in sys.argv if "=" in word and word.partition("=")[0] in given]
        study = handed_over[0] if handed_over else load_study(files, given | parse_settings(typed))
        root, here = Path(study.results_dir), Path.cwd()
        folder = root.relative_to(here) if root.is_relative_to(here) else root
        if re.search(r"[{}]", str(folder)):
            raise ConfigError("`results_dir`: Snakemake takes braces for wildcards. Remove them.")
        if "--unlock" in sys.argv:
            (root / layout.LOCK).unlink(missing_ok=True)
        return Plan(study=study, folder=folder, started_in=self._workflow.workdir_init)

    def _frozen_plan(self) -> Plan:
        if not lock.held(Path(os.environ[RESULTS])):
            raise RelaysimError("The run that submitted this job has ended.")
        return Plan.frozen()

    # What the rules use. A job is given as a pattern, such as "sweep/{experiment}".

    def path(self, relative: str | Path) -> str:
        """Return a path in the results folder."""
        return str(self.plan.folder / relative)

    def log(self, job: str) -> str:
        """Return a job's log."""
        return self.path(layout.log(job))

    def spec(self, job: str) -> Callable[[Wildcards], str]:
        """Return the input function that gives a job's spec."""

        def find(wildcards: Wildcards) -> str:
            name = job.format(**wildcards)
            return self._rewritten.get(name) or self.path(layout.spec(name))

        return find

    @staticmethod
    def one_of(names: Iterable[str]) -> str:
        """Return a wildcard constraint."""
        return "|".join(map(re.escape, names)) or "none"

    def caption(self, wildcards: Wildcards) -> str:
        """Return a figure's caption as reStructuredText that shows it literally."""
        experiment = self.plan.study.experiment(wildcards["experiment"])
        (figure,) = (item for item in experiment.figures if item.stem == wildcards["figure"])
        text = " ".join(f"{experiment.title}. {figure.settings.caption}".split())
        return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)

    def command(self, job: str) -> Callable[[Wildcards], str]:
        """Return the function that gives a job's shell command, up to the rule's own arguments."""
        local = self._workflow.is_main_process
        setup = [] if local else ["set +u", *self.plan.study.execution.slurm.setup]
        module = "job_server" if local and not self._conda else "job"
        command = "\n".join([*setup, f"{self._python()} -m relaysim.pipeline.{module}"])
        return lambda wildcards: f"{command} {job.format(**wildcards)}"

    def _python(self) -> str:
        """Return the command for a Python with one BLAS thread, which ignores Ctrl-C."""
        words = [f"{name}_NUM_THREADS=1" for name in ("OMP", "OPENBLAS", "MKL")]
        if self._conda:
            words += [f"PYTHONPATH={self.plan.root / _LENT_SOURCE}", "python"]
        else:
            words.append(sys.executable)
        return f"trap '' INT; exec env {shlex.join(words)} -P"

    def one_core(self, _: Wildcards | None = None) -> int:
        """Return a core's threads. With more --cores than CPUs, fewer jobs must run at once."""
        if self._remote:
            return 1
        return max(1, int(self._workflow.resource_settings.cores or 1) // usable_cpus())

    def threads(self, job: str) -> Callable[[Wildcards], int]:
        """Return the function that gives the threads of a job that computes."""
        return lambda wildcards: self._request(job.format(**wildcards)).cores * self.one_core()

    def resources(self, job: str) -> dict[str, object]:
        """Return the memory and time of a job that computes, and the SLURM site's settings."""

        def ask(wildcards: Wildcards, attempt: int) -> Request:
            if self._queue:
                self._queue.admit(job.format(**wildcards), attempt)
            return self._request(job.format(**wildcards), attempt)

        return {
            "mem_mb": lambda wildcards, attempt: ask(wildcards, attempt).memory_mb,
            "runtime": lambda wildcards, attempt: ask(wildcards, attempt).minutes,
            **slurm.site_resources(self.plan.study.execution.slurm),
        }

    def _request(self, job: str, attempt: int = 1) -> Request:
        if not self._workflow.is_main_process:  # SLURM has already granted it
            return Request(self.plan.threads[job], 1, 1)
        if self._on_slurm:
            try:
                return slurm.fitted(self.plan, job, attempt)
            except RelaysimError as error:
                self._fail(error)
        if self._remote:
            workers = sizing.cluster_workers(self.plan, job)
        else:
            cores = self._workflow.resource_settings.cores or 1
            workers = sizing.local_workers(self.plan, job, self._rewritten, cores)
        return sizing.request(self.plan, job, workers, attempt)

    @property
    def _remote(self) -> bool:
        return not self._workflow.is_main_process or bool(self._workflow.non_local_exec)

    @property
    def _on_slurm(self) -> bool:
        return self._remote and self._workflow.executor_plugin.name == "slurm"

    # The run's lifetime.

    @cached_property
    def _rewritten(self) -> dict[str, str]:
        """Rewrite the specs of outdated jobs, and return where they are.

        This waits until a rule asks, since only then is it known whether Snakemake will execute.
        If it only looks, as in a dry run, the results folder is left alone.
        """
        workflow, plan = self._workflow, self.plan
        if not workflow.is_main_process:
            return {}
        wanted = specs.specs_of(plan, file_digest(ROOT / "envs/conda.yaml") if self._conda else "")
        try:
            if workflow.execution_settings and not workflow.dryrun:
                self._handle_signals()
                self._cleanup.enter_context(lock.holding(plan.root))
                specs.remove_leftovers(plan, wanted)
                folder = plan.folder
            else:
                folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
            paths = {job: folder / layout.spec(job) for job in specs.outdated(plan, wanted)}
            for job, path in paths.items():
                specs.write_spec(path, wanted[job])
        except OSError as error:
            self._fail(unwritable(plan.root, error))
        except RelaysimError as error:
            self._fail(error)
        return {job: str(path) for job, path in paths.items()}

    def start(self) -> None:
        """Freeze the plan for the jobs, and start to follow them."""
        dag, plan, logs = self._workflow.dag, self.plan, self.plan.folder / layout.LOGS
        self._handle_signals()  # again, since Snakemake's scheduler has set its own
        jobs = {
            Path(job.log[0]).relative_to(logs).with_suffix("").as_posix(): job
            for job in dag.needrun_jobs()
            if job.log
        }
        submitted = [name for name, job in jobs.items() if self._remote and not job.is_local]
        frozen = plan.model_copy(update={"threads": {job: jobs[job].threads for job in submitted}})
        write_whole(plan.root / layout.PLAN, frozen.model_dump_json())
        os.environ[RESULTS] = str(plan.root)
        finished = {name: partial(dag.finished, job) for name, job in jobs.items()}
        monitor = Monitor(plan, dict(finished), submitted)
        self._cleanup.callback(monitor.stop)
        if self._conda:
            lend_source(plan.root / _LENT_SOURCE)
        elif os.environ.get(job_server.SERVER) != "off":
            rules = {job.rule.name for name, job in jobs.items() if name not in submitted}
            self._cleanup.enter_context(job_server.serving(self._python(), rules))
        if self._on_slurm and submitted:
            name = self._workflow.scheduler.get_executor(jobs[submitted[0]]).run_uuid
            self._queue = slurm.Queue(plan, name, monitor, self._fail)
            try:
                self._queue.start(submitted)
            except RelaysimError as error:
                self._fail(error)

    def finish(self, succeeded: bool) -> None:
        """Stop what `start` started."""
        self._cleanup.close()
        if self._stopped:
            raise SystemExit(INTERRUPTED)
        if not succeeded:
            print(_KEPT, file=sys.stderr)

    def _handle_signals(self) -> None:
        for number in _SIGNALS:
            # One that is ignored, as under nohup, stays so.
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda *_: self._stop(f"Stopped. {_KEPT}", INTERRUPTED))

    def _fail(self, error: RelaysimError) -> NoReturn:
        self._stop(f"Error: {error}", 2)

    def _stop(self, message: str, status: int) -> NoReturn:
        """End the run with a plain message. The jobs stop when they see that the lock is gone."""
        self._stopped = True
        logging.disable()  # Snakemake would report each of them as an error
        with contextlib.suppress(ValueError):  # outside the main thread
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_IGN)
        with contextlib.suppress(OSError):  # the terminal may be gone
            self._cleanup.close()
            print(message, file=sys.stderr)
        if self._queue:
            self._queue.abandon(status)
        raise SystemExit(status)
