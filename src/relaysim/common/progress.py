"""A progress bar for a terminal or a notebook."""

import shutil
import sys
import time
from datetime import timedelta
from typing import Any, Self

ERASE = "\x1b[K"  # the rest of the line
_WIDTH = 24
_REDRAW_SECONDS = 0.2


def span(seconds: float) -> timedelta:
    """Return a duration that prints as `0:01:05`."""
    return timedelta(seconds=round(seconds))


def _line(share: float, text: str) -> str:
    return f"{('━' * round(share * _WIDTH)).ljust(_WIDTH, '·')} {text}"


def draw_bar(share: float, text: str) -> None:
    """Draw a bar on the terminal, where the next line will overwrite it."""
    line = _line(share, text)[: shutil.get_terminal_size().columns - 1]
    print(line + ERASE, end="\r", file=sys.stderr, flush=True)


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
        self._shown, self._drawn, self._done = False, 0.0, 0.0
        self.begin("")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown and self._display:
            self._display.update({"text/plain": ""}, raw=True)
        elif self._shown:
            print(ERASE, end="", file=sys.stderr, flush=True)

    def begin(self, stage: str) -> None:
        """Start again from nothing, under another name."""
        self._stage, self._before, self._began = stage, self._done, time.monotonic()
        self._first: tuple[float, float] | None = None
        self._drawn = 0.0

    def __call__(self, done: float, total: float) -> None:
        """Show the work that a pool has done, out of all that it knows of."""
        self._done, now = done, time.monotonic()
        if self._first is None and done > self._before:
            self._first = now, done  # compiling and starting workers say nothing of the speed
        if not (self._display or self._terminal) or now < self._drawn + _REDRAW_SECONDS:
            return
        share = (done - self._before) / ((total - self._before) or 1)
        text = f"{self._stage}: {share:.0%}, {span(now - self._began)} spent"
        if self._first and now > self._first[0] + 1 and done > self._first[1]:
            pace = (now - self._first[0]) / (done - self._first[1])
            text += f", about {span(pace * (total - done))} left"
        if self._display:
            show = self._display.update if self._shown else self._display.display
            show({"text/plain": _line(share, text)}, raw=True)
        else:
            draw_bar(share, text)
        self._shown, self._drawn = True, now
