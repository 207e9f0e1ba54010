"""Keeping as many worker jobs in SLURM's queue as the work needs.

This stands in for Dask's adaptive scaling, which knows workers and not jobs. With several workers
in a job it replaces none that has ended, and it cancels a job for one idle worker (dask-jobqueue's
issues 611 and 498). Nor does it look at the queue.
"""

import contextlib
import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from relaysim.common.errors import RelaysimError
from relaysim.execution import sbatch
from relaysim.execution.clusters.worker_jobs import QueueFull, Status, WorkerJobs
from relaysim.execution.connection import Backlog, Supervisor, Waiting

log = logging.getLogger("relaysim")

_STRIKES = 3
_IDLE_SECONDS = 5
_SILENT_SECONDS = 180
_PAUSE_SECONDS = 60
_LONGEST_POLL_SECONDS = 30

_TAKEN_AWAY = {"CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "REVOKED"}
_ENDED = _TAKEN_AWAY | {"COMPLETED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE", "GONE"}
_REMEDIES = {
    "TIMEOUT": " Raise `execution.slurm.minutes`, or choose a partition that allows more.",
    "OUT_OF_MEMORY": " Raise `execution.slurm.memory_gb`.",
}


@dataclass
class _Job:
    needed: float  # when it was submitted, or last held work
    state: str = "PENDING"
    reason: str = "None"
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
        self._changed = self._polled = clock()
        self._lost = self._last_result = self._paused_until = -math.inf
        self._false_starts: list[tuple[str, str]] = []  # numbers and states, in a row
        self._fruitless = 0
        self._obstacle = ""

    def tend(self, backlog: Backlog) -> None:
        """Replace the jobs that have ended, and release those that are not needed."""
        if backlog.last_result > self._last_result:
            self._last_result, self._fruitless = backlog.last_result, 0
        wanted = self._most
        if not backlog.more_rounds:
            wanted = min(wanted, math.ceil(backlog.tasks / self._cores))
        self._look_at_workers()
        try:
            # The controller serves a whole site, so it is asked less often while nothing changes.
            interval = min((self._clock() - self._changed) / 4, _LONGEST_POLL_SECONDS)
            if self._jobs and self._clock() - self._polled >= interval:
                self._look_at_queue()
            self._release(wanted)
            self._submit(wanted)
        except (sbatch.Unanswered, QueueFull) as error:
            if not self._jobs and not self._past:
                raise
            full = isinstance(error, QueueFull)
            self._obstacle = "too many jobs are queued" if full else "it does not answer"
            self._paused_until = self._clock() + _PAUSE_SECONDS
        self._waiting(None if self._busy else f"waiting for SLURM: {self._reason()}")

    def took_workers_since(self, moment: float) -> bool:
        """Return whether a job that had connected has stopped running since then."""
        with contextlib.suppress(sbatch.Unanswered):
            self._look_at_queue()
        return self._lost >= moment

    def _look_at_workers(self) -> None:
        busy, now = self._activity(), self._clock()
        if busy.keys() != self._busy.keys():
            self._changed = now
        self._busy = busy
        for number in busy.keys() & self._jobs.keys():
            job = self._jobs[number]
            if job.joined is None:
                job.joined = job.needed = now
                self._false_starts.clear()
            job.seen = now
            if busy[number]:
                job.needed = now

    def _look_at_queue(self) -> None:
        now = self._polled = self._clock()
        statuses = self._slurm.statuses()
        for number in statuses.keys() - self._jobs.keys() - self._past:
            self._jobs[number] = _Job(now)  # sbatch gave no answer, but did submit it
        for number, job in list(self._jobs.items()):
            state, job.reason = statuses.get(number, Status("GONE", ""))
            if state != job.state:
                self._changed = now
                if job.joined is not None and state != "RUNNING":
                    self._lost = now
            job.state = state
            if state in _ENDED:
                self._ended(number, job)
            elif state == "PENDING":
                job.joined = None  # if it has been requeued, it starts afresh
                sbatch.check_pending(job.reason)
        hope = any(job.state == "RUNNING" for job in self._jobs.values())
        if len(self._false_starts) >= _STRIKES and not hope:
            number, state = self._false_starts[-1]
            raise RelaysimError(
                f"{len(self._false_starts)} worker jobs in a row ended before they connected; the "
                f"last was {number} ({state}). Check `setup`, `interface` and `login_interface` "
                f"under `execution.slurm`.{_REMEDIES.get(state, '')} {self._slurm.errors(number)}"
            )

    def _ended(self, number: str, job: _Job) -> None:
        log.info("Worker job %s has ended: %s", number, job.state)
        self._forget(number)
        if job.joined is not None:
            self._false_starts.clear()
            self._paused_until = -math.inf
        if job.state in _TAKEN_AWAY:
            return
        if job.joined is None:
            self._false_starts.append((number, job.state))
            if len(self._false_starts) >= _STRIKES:  # perhaps one node is bad, and others work
                self._paused_until = self._clock() + _PAUSE_SECONDS
        elif self._last_result < job.joined:
            self._fruitless += 1
            if self._fruitless >= _STRIKES:
                raise RelaysimError(
                    f"{_STRIKES} worker jobs in a row ended before one task had finished; the last "
                    f"was {number} ({job.state}).{_REMEDIES.get(job.state, '')} "
                    f"{self._slurm.errors(number)}"
                )

    def _forget(self, number: str) -> None:
        del self._jobs[number]
        self._past.add(number)

    def _held(self) -> list[str]:
        return [number for number, job in self._jobs.items() if job.state != "COMPLETING"]

    def _release(self, wanted: int) -> None:
        now = self._clock()
        # Those that have yet to connect go first.
        for number in sorted(self._held(), key=lambda number: number in self._busy):
            job = self._jobs[number]
            surplus = len(self._held()) > wanted and now - job.needed > _IDLE_SECONDS
            hung = job.state == "RUNNING" and job.joined and now - job.seen > _SILENT_SECONDS
            if surplus or hung:
                self._slurm.cancel(number)
                self._forget(number)
                log.info("Released worker job %s", number)

    def _submit(self, wanted: int) -> None:
        while len(self._held()) < wanted and self._clock() >= self._paused_until:
            number = self._slurm.submit()
            self._changed, self._obstacle = self._clock(), ""
            self._jobs[number] = _Job(self._changed)
            log.info("Submitted worker job %s", number)

    def _reason(self) -> str:
        jobs = [self._jobs[number] for number in self._held()]
        if any(job.state in ("RUNNING", "CONFIGURING") for job in jobs):
            return "workers are starting"
        reasons = {job.reason if job.state == "PENDING" else job.state for job in jobs}
        return sbatch.reasons_in_words(reasons, self._obstacle)
