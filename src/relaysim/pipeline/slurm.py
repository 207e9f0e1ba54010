"""What `--profile slurm` adds to Snakemake's SLURM executor: limits, retries and a prompt end."""

import contextlib
import logging
import math
import os
import re
import shlex
import sys
import time
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NoReturn

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Slurm
from relaysim.execution import sbatch
from relaysim.execution.sbatch import Request
from relaysim.execution.squeue import Phase, Status, Watcher, why_waiting
from relaysim.pipeline import job_log, layout, sizing
from relaysim.pipeline.plan import Plan
from relaysim.pipeline.progress import Monitor

_ATTEMPTS_WITHOUT_PROGRESS = 3
_SAVING_SECONDS = 8


def site_resources(slurm: Slurm) -> dict[str, str]:
    """Return the site's settings, under the executor's names for them."""
    found = {"slurm_account": slurm.account, "slurm_partition": sbatch.partition_of(slurm)}
    found |= {"qos": slurm.qos, "constraint": slurm.constraint}
    words = []
    for option in slurm.options:
        if option.startswith(("--gres=", "--gres ")):  # the executor refuses it among the others
            found["gres"] = option[len("--gres=") :].strip()
        else:
            words += shlex.split(option)
    found["slurm_extra"] = shlex.join(words)
    return {key: value for key, value in found.items() if value}


def fitted(plan: Plan, job: str, attempt: int = 1) -> Request:
    """Return a job's request, within the user's and the partition's limits."""
    slurm = plan.study.execution.slurm
    cores = sbatch.fit(sizing.request(plan, job, sizing.workers(plan, job, None)), slurm).cores
    return sbatch.fit(sizing.request(plan, job, cores, attempt), slurm)


class Queue:
    """A run's jobs in SLURM. Errors in `guard` end the run.

    The executor submits them, but this class takes over two of its methods. The executor's own
    watcher waits for ever for a job that was cancelled, pre-empted or held, and it takes a full
    queue for a job's failure.
    """

    def __init__(
        self,
        plan: Plan,
        name: str,
        monitor: Monitor,
        guard: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self._plan, self._watcher, self._monitor, self._guard = plan, Watcher(name), monitor, guard
        self._attempts: dict[str, int] = {}
        self._left: dict[str, list[float]] = {}  # the work left at first, and after each failure
        self._taken_away: set[str] = set()  # in their last attempt
        self._deferred: list[tuple[Any, str]] = []  # jobs that sbatch cannot take yet, and why

    def start(self, jobs: Collection[str], executor: Any) -> None:
        """Follow these jobs for the executor."""
        self._left = {job: [self._plan.status(job).left] for job in jobs}
        self._executor, self._report_failure = executor, executor.report_job_error
        executor.check_active_jobs = self._check_active_jobs
        executor.report_job_error = self._on_refusal
        executor.next_seconds_between_status_checks = 1  # the watcher decides when to look

    def _on_refusal(self, submission: Any, msg: str) -> None:
        said = re.sub(r"(?s)\s*sbatch call:.*", "", msg)
        if "message was ''" in said:  # Ctrl-C ends sbatch too, so let the signal's handler go first
            time.sleep(2)
        with self._guard():
            try:
                raise sbatch.refusal(said)
            except sbatch.TryLater as error:
                self._deferred.append((submission.job, error.reason))

    async def _check_active_jobs(self, submissions: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended to Snakemake, and yield the others."""
        if (submissions or self._deferred) and self._watcher.is_due():
            with self._guard(), contextlib.suppress(sbatch.Unanswered):
                statuses = self._watcher.look()
                submissions = [each for each in submissions if self._is_active(each, statuses)]
                self._submit_deferred()
                waiting = [job for job in statuses.values() if job.phase is Phase.WAITING]
                obstacle = self._deferred[0][1] if self._deferred else ""
                self._monitor.queued = why_waiting(waiting, obstacle) if waiting or obstacle else ""
        for submission in submissions:
            yield submission

    def _is_active(self, submission: Any, statuses: Mapping[str, Status]) -> bool:
        status = statuses.get(submission.external_jobid, Status())
        if status.phase is Phase.TAKEN_AWAY:
            self._taken_away.add(layout.job_of(submission.job.log[0]))
        if status.phase is Phase.FINISHED:
            self._executor.report_job_success(submission)  # Snakemake then checks its output
        elif status.ended:
            said = f"SLURM-job '{submission.external_jobid}' failed: {status.state}. "
            self._report_failure(submission, msg=said)
        return not status.ended

    def _submit_deferred(self) -> None:
        for count in range(len(self._deferred), 0, -1):
            self._executor.run_job(self._deferred.pop(0)[0])
            if len(self._deferred) >= count:  # it was refused again
                return

    def admit(self, job: str, attempt: int) -> int:
        """Let a job try again, unless it keeps failing without adding to the store.

        Return the attempt's number without those that SLURM took away, which needed no more memory
        or time.
        """
        left = self._left.setdefault(job, [math.inf])
        if attempt > self._attempts.get(job, 1):  # Snakemake asks once for each resource
            self._attempts[job] = attempt
            if job not in self._taken_away:
                left.append(self._plan.status(job).left)
            self._taken_away.discard(job)
            self._monitor.relay()
            limit = _ATTEMPTS_WITHOUT_PROGRESS
            if len(left) > limit and left[-1] >= left[-1 - limit]:
                raise RelaysimError(f"Job {job} keeps ending with nothing new. {self._why(job)}")
            self._monitor.say(f"Job {job} ended early. Attempt {attempt} resumes it.")
        return len(left)

    def _why(self, job: str) -> str:
        if job_log.messages(self._plan.root, job, "ERROR"):
            return "Its error is above."
        advice = "Check `minutes`, `memory_gb` and `setup` under `execution.slurm`."
        logs = list(Path(".snakemake", "slurm_logs", f"rule_{job}").glob("*.log"))
        if not logs:
            return advice
        newest = max(logs, key=lambda path: path.stat().st_mtime).absolute()
        text = newest.read_text(errors="replace").partition("RuleException")[0]
        # What the job printed follows Snakemake's description of it.
        lines = re.split(r"(?m)^ +resources: .*\n", text)[-1].splitlines()[-5:]
        if not lines:
            return f"{advice} See {newest}"
        return "\n    ".join([f"{advice} {newest} says:", *lines])

    def abandon(self, status: int) -> NoReturn:
        """End this process, and leave none of its jobs in the queue.

        The executor goes on submitting after it has cancelled. Only replacing the process ends its
        threads.
        """
        for flush in (logging.shutdown, sys.stdout.flush):
            with contextlib.suppress(OSError, RuntimeError):  # a signal can come amid a write
                flush()
        command = [sys.executable, "-P", "-m", __name__, self._watcher.name, str(status)]
        os.execv(sys.executable, command)


def _empty_the_queue(name: str) -> None:
    with contextlib.suppress(ChildProcessError):
        while True:  # for the local jobs, and for any sbatch that is under way
            os.wait()
    # Running jobs see that the lock is gone, so they get a moment to save and to release workers.
    watcher = Watcher(name)
    for states in (["--state=PENDING"], []):
        watcher.cancel(*states)
        deadline = time.monotonic() + _SAVING_SECONDS
        while time.monotonic() < deadline and not all(job.ended for job in watcher.look().values()):
            time.sleep(0.5)


if __name__ == "__main__":
    try:
        _empty_the_queue(sys.argv[1])
    except RelaysimError as error:
        print(f"Error: {error}\nRun `scancel --name={sys.argv[1]}`.", file=sys.stderr)
    sys.exit(int(sys.argv[2]))
