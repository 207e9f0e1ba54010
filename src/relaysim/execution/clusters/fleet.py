"""Keeping as many worker jobs in SLURM's queue as the work needs.

This stands in for Dask's adaptive scaling, which knows workers and not jobs. With several workers
in a job it replaces none that has ended, and it cancels a job for one idle worker (dask-jobqueue's
issues 611 and 498). Nor does it look at the queue.
"""

import contextlib
import logging
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from relaysim.common.errors import RelaysimError
from relaysim.execution import sbatch
from relaysim.execution.clusters.worker_jobs import WorkerJobs
from relaysim.execution.connection import Backlog, Supervisor, Waiting
from relaysim.execution.squeue import Phase, Status, Watcher, why_waiting

log = logging.getLogger("relaysim")

_MAX_FAILURES = 3
_IDLE_SECONDS = 5
_SILENT_SECONDS = 180
_PAUSE_SECONDS = 60
_RETRY_SECONDS = 20
_SUBMITTED = Status("PENDING")
_REMEDIES = {
    "TIMEOUT": " Raise `execution.slurm.minutes`, or choose a partition that allows more.",
    "OUT_OF_MEMORY": " Raise `execution.slurm.memory_gb`.",
}


@dataclass
class _Job:
    needed: float  # when it was submitted, or last held work
    status: Status = _SUBMITTED
    joined: float | None = None  # when its workers were first seen
    seen: float = 0.0  # and when last


class Fleet(Supervisor):
    """Holds up to `most` jobs. `activity` gives the connected ones, and whether each is busy."""

    def __init__(
        self,
        jobs: WorkerJobs,
        request: sbatch.Request,
        most: int,
        activity: Callable[[], dict[str, bool]],
        waiting: Waiting,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._slurm, self._cores, self._most = jobs, request.cores, most
        self._activity, self._waiting, self._clock = activity, waiting, clock
        self._jobs: dict[str, _Job] = {}
        self._past: set[str] = set()
        self._busy: dict[str, bool] = {}
        self._watcher = Watcher(jobs.name, clock)
        self._lost = self._last_result = self._paused_until = -math.inf
        self._failed_starts: list[tuple[str, str]] = []  # numbers and states, in a row
        self._without_result = 0
        self._obstacle = ""

    def maintain(self, backlog: Backlog) -> None:
        """Replace the jobs that have ended, and release those that are not needed."""
        if backlog.last_result > self._last_result:
            self._last_result, self._without_result = backlog.last_result, 0
        wanted = self._most
        if not backlog.more_rounds:
            wanted = min(wanted, math.ceil(backlog.tasks / self._cores))
        self._poll_workers()
        try:
            if self._jobs and self._watcher.is_due():
                self._poll_queue()
            self._release(wanted)
            self._submit(wanted)
        except sbatch.TryLater as error:
            self._obstacle, self._paused_until = error.reason, self._clock() + _RETRY_SECONDS
        self._waiting(None if self._busy else self._reason())

    def took_workers_since(self, moment: float) -> bool:
        """Return whether a job that had connected has stopped running since then."""
        with contextlib.suppress(sbatch.Unanswered):
            self._poll_queue()
        return self._lost >= moment

    def cancel_all(self) -> None:
        """Cancel by name, which also finds a job whose submission was interrupted."""
        try:
            self._watcher.cancel()
        except sbatch.Unanswered:
            advice = f"End the worker jobs with `scancel -n {self._slurm.name}`."
            warnings.warn(f"SLURM does not answer. {advice}", stacklevel=1)

    def _poll_workers(self) -> None:
        busy, now = self._activity(), self._clock()
        if busy.keys() != self._busy.keys():
            self._watcher.expect_a_change()
        self._busy = busy
        for number in busy.keys() & self._jobs.keys():
            job = self._jobs[number]
            if job.joined is None:
                job.joined = job.needed = now
                self._failed_starts.clear()
            job.seen = now
            if busy[number]:
                job.needed = now

    def _poll_queue(self) -> None:
        now, statuses = self._clock(), self._watcher.look()
        for number in statuses.keys() - self._jobs.keys() - self._past:
            self._jobs[number] = _Job(now)  # sbatch gave no answer, but did submit it
        for number, job in list(self._jobs.items()):
            job.status = statuses.get(number, Status())
            if job.joined is not None and job.status.phase is not Phase.RUNNING:
                self._lost = now
            if job.status.ended:
                self._ended(number, job)
            elif job.status.phase is Phase.WAITING:
                job.joined = None  # if it has been requeued, it starts afresh
        any_running = any(job.status.phase is Phase.RUNNING for job in self._jobs.values())
        if len(self._failed_starts) >= _MAX_FAILURES and not any_running:
            number, state = self._failed_starts[-1]
            raise RelaysimError(
                f"{len(self._failed_starts)} worker jobs in a row ended before they connected; "
                f"the last was {number} ({state}). Check `setup`, `interface` and "
                f"`login_interface` under `execution.slurm`.{_REMEDIES.get(state, '')} "
                f"{self._slurm.errors(number)}"
            )

    def _ended(self, number: str, job: _Job) -> None:
        state = job.status.state
        log.info("Worker job %s has ended: %s", number, state)
        self._forget(number)
        if job.joined is not None:
            self._failed_starts.clear()
            self._paused_until = -math.inf
        if job.status.phase is Phase.TAKEN_AWAY:
            return
        if job.joined is None:
            self._failed_starts.append((number, state))
            if len(self._failed_starts) >= _MAX_FAILURES:  # perhaps only one node is bad
                self._paused_until = self._clock() + _PAUSE_SECONDS
        elif self._last_result < job.joined:
            self._without_result += 1
            if self._without_result >= _MAX_FAILURES:
                raise RelaysimError(
                    f"{_MAX_FAILURES} worker jobs in a row ended before one task had finished; "
                    f"the last was {number} ({state}).{_REMEDIES.get(state, '')} "
                    f"{self._slurm.errors(number)}"
                )

    def _forget(self, number: str) -> None:
        del self._jobs[number]
        self._past.add(number)

    def _held(self) -> list[str]:
        return [number for number, job in self._jobs.items() if job.status.phase != Phase.ENDING]

    def _release(self, wanted: int) -> None:
        now = self._clock()
        # Those that have yet to connect go first.
        for number in sorted(self._held(), key=lambda number: number in self._busy):
            job = self._jobs[number]
            surplus = len(self._held()) > wanted and now - job.needed > _IDLE_SECONDS
            hung = job.joined is not None and now - job.seen > _SILENT_SECONDS
            if surplus or hung:
                self._watcher.cancel(number)
                self._forget(number)
                log.info("Released worker job %s", number)

    def _submit(self, wanted: int) -> None:
        while len(self._held()) < wanted and self._clock() >= self._paused_until:
            number = self._slurm.submit()
            self._jobs[number], self._obstacle = _Job(self._clock()), ""
            self._watcher.expect_a_change()
            log.info("Submitted worker job %s", number)

    def _reason(self) -> str:
        statuses = [self._jobs[number].status for number in self._held()]
        if any(status.phase is Phase.RUNNING for status in statuses):
            return why_waiting([], "workers are starting")
        return why_waiting(statuses, self._obstacle)
