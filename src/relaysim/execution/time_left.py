"""How long running jobs will still take, from the speed that they have shown.

Work is counted in the estimated core-seconds of `estimates`. For a user's scheme these are a guess,
which may be a hundred times too high, so known and guessed work each get a speed of their own.
"""

import time
from collections.abc import Collection, Sequence

from pydantic import BaseModel, Field

from relaysim.common.progress import span
from relaysim.execution.work import Work

_ENOUGH_SECONDS = 5.0
_ENOUGH_SHARE = 0.1


class Workload(BaseModel):
    """One kind of work in one job."""

    left: float = 0.0
    timed: float = 0.0  # the work that is done and was timed
    took: float = 0.0  # the real core-seconds for that


class Status(BaseModel):
    """What a job that computes says of itself. One that has not begun has no `threads`."""

    known: Workload = Field(default_factory=Workload)
    guessed: Workload = Field(default_factory=Workload)
    threads: int = 0
    waiting: str = ""

    @property
    def left(self) -> float:
        """All the work that is left."""
        return self.known.left + self.guessed.left


class Timer:
    """Keeps a status up to date as work is finished, and adds up the work that is `done`."""

    def __init__(self, status: Status) -> None:
        self.status, self.done = status, 0.0
        self._last: float | None = None

    def pause(self) -> None:
        """Do not time the next result, which like the first has waited for workers to start."""
        self._last = None

    def record(self, units: Sequence[Work]) -> None:
        """Note work that has just been finished."""
        now, seconds = time.monotonic(), sum(unit.seconds for unit in units)
        workload = self.status.guessed if units[0].guessed else self.status.known
        workload.left = max(0.0, workload.left - seconds)
        if self._last is not None:
            workload.timed += seconds
            workload.took += (now - self._last) * self.status.threads
        self._last, self.done = now, self.done + seconds


def _slowdown(workloads: Collection[Workload]) -> float | None:
    """Return the real seconds for an estimated one, or None if too little has been timed."""
    timed, took = sum(s.timed for s in workloads), sum(s.took for s in workloads)
    enough = took >= _ENOUGH_SECONDS or timed >= _ENOUGH_SHARE * sum(s.left for s in workloads)
    return took / timed if timed and enough else None


def seconds_left(jobs: Collection[Status]) -> tuple[float, bool] | None:
    """Return the time left, and whether it leaves out guessed work that is yet to be timed.

    Return None while no job runs, or nothing has been timed.
    """
    cores = sum(job.threads for job in jobs if job.left)
    known, guessed = _slowdown([j.known for j in jobs]), _slowdown([j.guessed for j in jobs])
    if not cores or (known is None and guessed is None):
        return None

    def core_seconds(job: Status) -> float:
        # A job's own speed is the best guide to the rest of it.
        first = _slowdown([job.known]) or known or 1.0
        second = _slowdown([job.guessed]) or guessed or 0.0
        return job.known.left * first + job.guessed.left * second

    longest = max(core_seconds(job) / job.threads for job in jobs if job.threads)
    partial = guessed is None and any(job.guessed.left for job in jobs)
    return max(longest, sum(map(core_seconds, jobs)) / cores), partial


def time_left_text(jobs: Collection[Status], may_stop_early: bool) -> str:
    """Return the end of a progress line, such as `, about 0:01:05 left`, or nothing."""
    estimate = seconds_left(jobs)
    if estimate is None:
        return ""
    seconds, partial = estimate
    if partial and may_stop_early:  # then it is no bound either way
        return ""
    word = "at least" if partial else "at most" if may_stop_early else "about"
    return f", {word} {span(seconds)} left"
