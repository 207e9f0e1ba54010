"""The progress of work that was started from Python, in a terminal or a notebook."""

import sys
import time
from typing import Any, Self

from relaysim.common.progress import ERASE, bar_line, draw_bar, span
from relaysim.execution.pool import Pool
from relaysim.execution.time_left import Status, Stint, Timer, seconds_left, words_left

_REDRAW_SECONDS = 0.2


def _notebook_display() -> Any:
    """Return a place in the output of the running cell, or None outside a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    return ipython.display.DisplayHandle()


class ProgressBar:
    """Follows a pool through the stages of its work. In a pipe or a log file it says nothing."""

    def __init__(self, wanted: bool = True) -> None:
        self._display = _notebook_display() if wanted else None
        self._terminal = wanted and not self._display and bool(sys.stderr and sys.stderr.isatty())
        self._shown, self._done = False, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown and self._display:
            self._display.update({"text/plain": ""}, raw=True)
        elif self._shown:
            print(ERASE, end="", file=sys.stderr, flush=True)

    def begin(self, stage: str, pool: Pool, may_stop_early: bool = False) -> None:
        """Start from nothing, before the pool that reports to this bar takes up a stage."""
        self._stage, self._pool, self._may_stop_early = stage, pool, may_stop_early
        self._before, self._began, self._drawn = self._done, time.monotonic(), 0.0
        self._had_workers = pool.has_workers
        # All workers count as one thread, so the speeds are those of the whole pool.
        self._timer = Timer(Status(known=Stint(), guessed=Stint(), threads=1))

    def __call__(self, done: float, total: float) -> None:
        """Show the work that a pool has done, out of all that it knows of."""
        self._done, now, pool = done, time.monotonic(), self._pool
        if pool.has_workers and not self._had_workers:
            self._had_workers = True
            self._timer.pause()  # this result has waited for them to start
        self._timer.record(now, done - self._before, pool.guessed_done)
        if not (self._display or self._terminal) or now < self._drawn + _REDRAW_SECONDS:
            return
        self._timer.expect(total - done, pool.guessed_total - pool.guessed_done)
        spent = now - self._began
        share = (done - self._before) / ((total - self._before) or 1)
        if estimate := seconds_left([self._timer.status]):
            # By its estimated work, a quick scheme of unknown speed would fill most of the bar.
            share = min(share, spent / ((spent + estimate[0]) or 1))
        text = f"{self._stage}: {share:.0%}, {span(spent)} spent"
        text += words_left([self._timer.status], self._may_stop_early)
        if self._display:
            show = self._display.update if self._shown else self._display.display
            show({"text/plain": bar_line(share, text)}, raw=True)
        else:
            draw_bar(share, text)
        self._shown, self._drawn = True, now
