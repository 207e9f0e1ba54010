"""The progress of work that was started from Python, in a terminal or a notebook."""

import time
from typing import Self

from relaysim.common.progress import Bar, span
from relaysim.execution.pool import Pool
from relaysim.execution.time_left import Status, Timer, seconds_left, time_left_text

_REDRAW_SECONDS = 0.2


class ProgressBar:
    """Follows a pool through the stages of its work. In a pipe or a log file it says nothing."""

    def __init__(self, wanted: bool = True) -> None:
        self._bar, self._wanted, self._done = Bar(), wanted, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def begin(self, stage: str, pool: Pool, may_stop_early: bool = False) -> None:
        """Start from nothing, before the pool that reports to this bar takes up a stage."""
        self._stage, self._pool, self._may_stop_early = stage, pool, may_stop_early
        self._before, self._began, self._drawn = self._done, time.monotonic(), 0.0
        self._had_workers = pool.has_workers
        # All workers count as one thread, so the speeds are those of the whole pool.
        self._timer = Timer(Status(threads=1))

    def __call__(self, done: float, total: float) -> None:
        """Show the work that a pool has done, out of all that it knows of."""
        self._done, now, pool = done, time.monotonic(), self._pool
        if pool.has_workers and not self._had_workers:
            self._had_workers = True
            self._timer.pause()  # this result has waited for them to start
        self._timer.record(now, done - self._before, pool.guessed_done)
        if not (self._wanted and self._bar.visible) or now < self._drawn + _REDRAW_SECONDS:
            return
        self._timer.expect(total - done, pool.guessed_total - pool.guessed_done)
        spent = now - self._began
        share = (done - self._before) / ((total - self._before) or 1)
        if estimate := seconds_left([self._timer.status]):
            # By its estimated work, a quick scheme of unknown speed would fill most of the bar.
            share = min(share, spent / ((spent + estimate[0]) or 1))
        text = f"{self._stage}: {share:.0%}, {span(spent)} spent"
        text += time_left_text([self._timer.status], self._may_stop_early)
        self._bar.show(share, text)
        self._drawn = now
