"""A run's lifetime, from taking the lock to its end. Snakemake's objects are only ever read."""

import atexit
import contextlib
import gc
import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

from relaysim.common.errors import RelaysimError
from relaysim.files.atomic import write_whole
from relaysim.files.bundle import ROOT, lend_source
from relaysim.files.fingerprint import file_digest
from relaysim.pipeline import dates, job_server, layout, lock, slurm, specs
from relaysim.pipeline.interruption import INTERRUPTED, forward_to_main_thread
from relaysim.pipeline.launch import python_command, writing_to
from relaysim.pipeline.plan import RESULTS, Plan
from relaysim.pipeline.progress import Monitor, show_verdicts
from snakemake_logger_plugin_relaysim import when_idle

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_FAR_FUTURE = 2**32  # seconds since 1970
_KEPT = "Finished work is kept: the same command resumes the run."


def _skip_exit_delays() -> None:
    """Spare the run a second of waiting for the scheduler's timers, and a last collection."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
    gc.freeze()


class Run:
    """One Snakemake process's run of a plan."""

    plan: Plan

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._cleanup = workflow, contextlib.ExitStack()
        self._queue: slurm.Queue | None = None
        self._stopped = False
        methods = workflow.deployment_settings.deployment_method
        self._conda = "CONDA" in {method.name for method in methods}
        atexit.register(self._cleanup.close)

    @property
    def _executor(self) -> str | None:
        """The executor that takes jobs to other machines, if there is one."""
        return self._workflow.executor_plugin.name if self._workflow.non_local_exec else None

    @cached_property
    def _rewritten(self) -> dict[str, Path]:
        """Rewrite the specs of outdated jobs, and return where they are.

        This waits until a rule asks, since only then is it known whether Snakemake will execute.
        If it only looks, as in a dry run, the results folder is left alone: a file that is newer
        than any result stands in for those specs.
        """
        workflow, plan = self._workflow, self.plan
        wanted = specs.specs_of(plan, file_digest(ROOT / "envs/conda.yaml") if self._conda else "")
        with self._plain_errors(), writing_to(plan.root):
            if workflow.execution_settings and not workflow.dryrun:
                self._handle_signals()
                forward_to_main_thread(_SIGNALS)
                self._cleanup.enter_context(lock.holding(plan.root))
                when_idle[:] = [self._conclude]
                specs.remove_leftovers(plan, wanted)
                due = specs.outdated_jobs(plan, wanted)
                dates.correct(plan, [job for job in wanted if job not in due])
                paths = {job: plan.folder / layout.spec(job) for job in due}
                for job, path in paths.items():
                    specs.write_spec(path, wanted[job])
                return paths
            stand_in = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()), "spec")
            stand_in.touch()
            os.utime(stand_in, (_FAR_FUTURE, _FAR_FUTURE))
            return dict.fromkeys(specs.outdated_jobs(plan, wanted), stand_in)

    def start(self) -> None:
        """Freeze the plan for the jobs, and start to follow them."""
        dag, plan = self._workflow.dag, self.plan
        self._handle_signals()  # again, since Snakemake's scheduler has set its own
        jobs = {layout.job_of(job.log[0]): job for job in dag.needrun_jobs() if job.log}
        remote = {name: job for name, job in jobs.items() if self._executor and not job.is_local}
        frozen = plan.model_copy(update={"threads": {n: job.threads for n, job in remote.items()}})
        os.environ[RESULTS] = str(plan.root)
        monitor = Monitor(plan, {n: partial(dag.finished, job) for n, job in jobs.items()})
        self._cleanup.callback(monitor.stop)
        with self._plain_errors(), writing_to(plan.root):
            write_whole(plan.root / layout.PLAN, frozen.model_dump_json())
            if self._conda:
                lend_source(plan.root / layout.LENT_SOURCE)
            elif os.environ.get(job_server.SERVER) != "off":
                rules = {job.rule.name for name, job in jobs.items() if name not in remote}
                self._cleanup.enter_context(job_server.serving(python_command(), rules))
            if self._executor == "slurm" and remote:
                executor = self._workflow.scheduler.get_executor(remote[min(remote)])
                self._queue = slurm.Queue(plan, executor.run_uuid, monitor, self._plain_errors)
                self._queue.start(remote, executor)

    def finish(self, succeeded: bool) -> None:
        """Stop what `start` started."""
        self._cleanup.close()
        _skip_exit_delays()
        if self._stopped:
            raise SystemExit(INTERRUPTED)
        if succeeded:
            self._conclude()
        else:
            print(_KEPT, file=sys.stderr)

    def _conclude(self) -> None:
        """Show the verdicts, unless the run's targets leave out the report, which may be stale."""
        if any(job.rule.name == "typeset" for job in self._workflow.dag.jobs):
            with contextlib.suppress(OSError):
                show_verdicts(self.plan.root)

    def _handle_signals(self) -> None:
        for number in _SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as it is under nohup
                signal.signal(number, lambda *_: self._stop(f"Stopped. {_KEPT}", INTERRUPTED))

    @contextlib.contextmanager
    def _plain_errors(self) -> Iterator[None]:
        """End the run with a plain message, where Snakemake would print a traceback."""
        try:
            yield
        except RelaysimError as error:
            if not self._stopped:  # or else another thread is ending the run, and caused this
                self._stop(f"Error: {error}", 2)

    def _stop(self, message: str, status: int) -> NoReturn:
        """End the run. Its jobs stop when they see that the lock is gone."""
        self._stopped = True
        logging.disable()  # Snakemake would report each of them as an error
        with contextlib.suppress(ValueError):  # outside the main thread
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_IGN)
        for step in (self._cleanup.close, partial(print, message, file=sys.stderr)):
            # The terminal may be gone, or a signal may have come amid a write to it.
            with contextlib.suppress(OSError, RuntimeError):
                step()
        if self._queue:
            self._queue.abandon(status)
        raise SystemExit(status)
