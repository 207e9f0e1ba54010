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
        self._bar, self._wanted = Bar(), wanted

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def begin(self, stage: str, pool: Pool, may_stop_early: bool = False) -> None:
        """Start from nothing, before the pool that reports to this bar takes up a stage."""
        # All workers count as one thread, so the speeds are those of the whole pool.
        self._timer = pool.timer = Timer(Status(threads=1))
        self._stage, self._may_stop_early = stage, may_stop_early
        self._began, self._drawn = time.monotonic(), 0.0

    def __call__(self) -> None:
        """Show the work that the pool has done, out of all that it knows of."""
        now, done, status = time.monotonic(), self._timer.done, self._timer.status
        if not (self._wanted and self._bar.visible) or now < self._drawn + _REDRAW_SECONDS:
            return
        spent, share = now - self._began, done / ((done + status.left) or 1)
        if estimate := seconds_left([status]):
            # By its estimated work, a quick scheme of unknown speed would fill most of the bar.
            share = min(share, spent / ((spent + estimate[0]) or 1))
        text = f"{self._stage}: {share:.0%}, {span(spent)} spent"
        self._bar.show(share, text + time_left_text([status], self._may_stop_early))
        self._drawn = now
