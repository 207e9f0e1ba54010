"""What the Snakefile knows of a run: its plan, each job's needs and resources, and its lifetime."""

import atexit
import contextlib
import logging
import os
import re
import shlex
import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from relaysim.common.atomic import write_whole
from relaysim.common.errors import ConfigError, RelaysimError, show_warnings_plainly
from relaysim.common.fingerprint import PACKAGE, digest, file_digest
from relaysim.pipeline import job_server, layout, ownership
from relaysim.pipeline.job import SERVER
from relaysim.pipeline.plan import WHOLE_STUDY, Job, Plan
from relaysim.pipeline.progress import Monitor
from relaysim.pipeline.running import OWNER, PLAN
from relaysim.pipeline.sizing import Machine
from relaysim.study.build import load_study
from relaysim.study.bundle import ROOT
from relaysim.study.command_line import parse_settings
from relaysim.study.model import Study

handed_over: list[Study] = []
"""Where `relaysim run` leaves the study that it has validated."""

_LENT_SOURCE = layout.INTERNAL / "source"


@contextlib.contextmanager
def _refusing() -> Iterator[None]:
    """End the run with a plain message, where Snakemake would print a traceback."""
    try:
        yield
    except RelaysimError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def _study(workflow: Any) -> Study:
    """Read the config ourselves: Snakemake's loader misreads ranges and accepts duplicate keys."""
    if handed_over:
        return handed_over[0]
    given = dict(workflow.config_settings.config)
    as_typed = [word for word in sys.argv if "=" in word and word.partition("=")[0] in given]
    return load_study(workflow.overwrite_configfiles, given | parse_settings(as_typed))


class Session:
    """One Snakemake process's view of a run. Under SLURM each job has its own, to read only."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._cleanup = workflow, contextlib.ExitStack()
        self._conda = "CONDA" in {
            method.name for method in workflow.deployment_settings.deployment_method
        }
        self._due: set[Job] = set()
        show_warnings_plainly()
        self._engaged = False
        with _refusing():
            if workflow.is_main_process:
                self._open()
            else:
                os.environ.pop(SERVER, None)
                self.plan = Plan.model_validate_json(Path(os.environ[PLAN]).read_bytes())
            self._root = self._results_folder()
        python = shlex.quote(sys.executable)
        if self._conda:
            python = f"PYTHONPATH={shlex.quote(str(self.plan.root / _LENT_SOURCE))} python"
        self.command = f"{python} -P -m relaysim.pipeline.job"

    def _results_folder(self) -> Path:
        root, here = self.plan.root, Path.cwd()
        folder = root.relative_to(here) if root.is_relative_to(here) else root
        if re.search(r"[{}]", str(folder)):
            raise ConfigError("`results_dir`: Snakemake takes braces for wildcards. Remove them.")
        return folder

    def _open(self) -> None:
        workflow = self._workflow
        deployment = file_digest(ROOT / "envs" / "conda.yaml") if self._conda else ""
        self.plan = Plan.of(_study(workflow), deployment)
        # Jobs on other nodes read the frozen plan, so a config may be edited while they queue.
        workflow.config_settings.configfiles, workflow.config_settings.config_args = [], []
        self._due = {job for job in self.plan.jobs if not self.plan.receipt(job)}

    def _engage(self) -> None:
        """Take charge of the results folder, unless Snakemake only looks at the workflow.

        Rules call this while the DAG is built: the run's mode is known, and nothing is locked yet.
        """
        workflow = self._workflow
        executing = workflow.is_main_process and workflow.execution_settings and not workflow.dryrun
        if self._engaged or not executing:
            return
        self._engaged = True
        with _refusing():
            owner = ownership.take_over(Path.cwd(), self.plan.root)
        os.environ[OWNER] = str(owner)
        self._cleanup.callback(owner.unlink, missing_ok=True)
        atexit.register(self._cleanup.close)
        # A missing receipt makes Snakemake run the job, even if it has lost its own metadata.
        for job in self._due:
            for path in (layout.receipt(*job.id), layout.progress(*job.id)):
                (self.plan.root / path).unlink(missing_ok=True)

    def start(self) -> None:
        """Freeze the plan for the jobs, and start the heartbeat, the job server and the monitor."""
        frozen = self.plan.model_dump_json()
        path = self.plan.root / layout.INTERNAL / "plans" / f"{digest(frozen)}.json"
        write_whole(path, frozen)
        self._cleanup.callback(path.unlink, missing_ok=True)
        os.environ[PLAN], os.environ[SERVER] = str(path), ""
        stopping = threading.Event()
        self._cleanup.callback(stopping.set)
        threading.Thread(
            target=_beat, args=(Path(os.environ[OWNER]), stopping), daemon=True
        ).start()

        scheduled = {
            (job.rule.name, job.wildcards_dict.get("name", WHOLE_STUDY))
            for job in self._workflow.dag.needrun_jobs()
        }
        jobs = [job for job in self.plan.jobs if job.id in scheduled]
        if self._conda:
            self._lend_source()
        elif sys.platform == "linux" and jobs:
            os.environ[SERVER] = self._cleanup.enter_context(
                job_server.serving({job.rule for job in jobs})
            )
        self._cleanup.callback(Monitor(self.plan, jobs, _log_handlers(self._workflow)).stop)

    def _lend_source(self) -> None:
        """Let a conda environment import relaysim and nothing else of ours."""
        from importlib.metadata import distribution

        folder = self.plan.root / _LENT_SOURCE
        shutil.rmtree(folder, ignore_errors=True)
        write_whole(
            folder / "relaysim-0.dist-info" / "METADATA",
            distribution("relaysim").read_text("METADATA") or "",
        )
        (folder / "relaysim").symlink_to(PACKAGE)

    def finish(self, succeeded: bool) -> None:
        """Stop what `start` started, and say where to look."""
        self._cleanup.close()
        if not succeeded:
            print("Finished work is kept: the same command resumes the run.", file=sys.stderr)

    def path(self, relative: str | Path) -> str:
        """Return a path in the results folder, as rules name it."""
        return str(self._root / relative)

    def receipt(self, rule: str, name: str = "{name}") -> str:
        """Return the pattern of a rule's receipts."""
        return self.path(layout.receipt(rule, name))

    def log(self, rule: str, name: str = "{name}") -> str:
        """Return the pattern of a rule's logs."""
        return self.path(layout.log(rule, name))

    def names(self, rule: str) -> str:
        """Return a regular expression for the names of a rule's jobs."""
        return "|".join(re.escape(job.name) for job in self.plan.jobs if job.rule == rule) or "none"

    def _files(self, jobs: Iterable[tuple[str, str]], receipts: bool = True) -> list[str]:
        return [
            self.path(path)
            for job in jobs
            for path in layout.outputs(*job) + [layout.receipt(*job)] * receipts
        ]

    def targets(self, _: Any) -> list[str]:
        """Return the files of the default target."""
        self._engage()
        return self._files(job.id for job in self.plan.jobs if job.rule != "artifact")

    def _each(self, rule: str, value: Callable[[Job], Any]) -> Callable[[Any], Any]:
        def of_job(wildcards: Any) -> Any:
            self._engage()
            return value(self.plan.by_id[rule, wildcards.get("name", WHOLE_STUDY)])

        return of_job

    def needs(self, rule: str, mark: Callable[[str], Any] = str) -> Callable[[Any], Any]:
        """Return a rule's input function. `mark` is applied to each file."""

        def inputs(job: Job) -> list[Any]:
            # A finished job does not ask for receipts, or one that is retired would drag it along.
            return [mark(file) for file in self._files(job.needs, receipts=job in self._due)]

        return self._each(rule, inputs)

    def digest(self, rule: str) -> Callable[[Any], Any]:
        """Return the function that gives each job's digest."""
        return self._each(rule, lambda job: job.digest)

    def caption(self, wildcards: Any) -> str:
        """Return a figure's caption as reStructuredText that shows it literally."""
        name, stem = wildcards.name.split("/")
        experiment = self.plan.study.experiment(name)
        caption = next(plot.settings.caption for plot in experiment.figures if plot.stem == stem)
        return re.sub(
            r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(f"{experiment.title}. {caption}".split())
        )

    def _machine(self) -> Machine:
        workflow = self._workflow
        remote = not workflow.is_main_process or workflow.non_local_exec
        return Machine(
            self.plan, self._due, None if remote else workflow.resource_settings.cores or 1
        )

    def threads(self, rule: str) -> Callable[[Any], Any]:
        """Return the function that gives each job's threads."""
        return self._each(rule, lambda job: self._machine().threads(job))

    def resources(self, rule: str) -> dict[str, Any]:
        """Return a rule's memory and runtime, doubled on each retry, and where SLURM runs it."""

        def doubling(estimate: Callable[[Machine, Job], int]) -> Callable[[Any, int], int]:
            first = self._each(rule, lambda job: estimate(self._machine(), job))
            return lambda wildcards, attempt: first(wildcards) << (attempt - 1)

        slurm = self.plan.study.execution.slurm
        named = {"slurm_account": slurm.account, "slurm_partition": slurm.partition}
        estimated = {"mem_mb": doubling(Machine.memory_mb), "runtime": doubling(Machine.minutes)}
        return estimated | {key: value for key, value in named.items() if value}


def _beat(owner: Path, stopping: threading.Event) -> None:
    while not stopping.wait(ownership.HEARTBEAT_SECONDS):
        with contextlib.suppress(OSError):
            os.utime(owner)


def _log_handlers(workflow: Any) -> list[logging.Handler]:
    listener = getattr(getattr(workflow, "logger_manager", None), "queue_listener", None)
    return [*getattr(listener, "handlers", ()), *logging.getLogger("snakemake.logging").handlers]
