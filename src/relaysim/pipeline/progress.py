"""The progress of a whole run: a bar on a terminal, and plain lines in a batch log."""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta

from relaysim.pipeline import layout
from relaysim.pipeline.plan import Job, Plan

LINE_SECONDS = 20.0


def estimate(fraction: float, elapsed: float) -> str:
    """Return the time spent and, once there is something to go by, the time left."""
    left = (
        f", about {timedelta(seconds=round(elapsed * (1 / fraction - 1)))} left"
        if fraction > 0.01
        else ""
    )
    return f"{timedelta(seconds=round(elapsed))} spent{left}"


class Monitor:
    """Follows jobs through the files that they write, wherever they run."""

    def __init__(
        self, plan: Plan, jobs: Sequence[Job], handlers: Iterable[logging.Handler]
    ) -> None:
        self._plan, self._jobs, self._handlers = plan, jobs, list(handlers)
        self._started, self._stopping = time.monotonic(), threading.Event()
        self._thread = threading.Thread(
            target=self._bar if sys.stderr.isatty() else self._lines, daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        """Take the bar down."""
        self._stopping.set()
        self._thread.join()

    def _fraction(self, job: Job) -> float:
        if (self._plan.root / layout.receipt(*job.id)).exists():
            return 1.0
        with contextlib.suppress(OSError, ValueError):
            return min(0.99, float((self._plan.root / layout.progress(*job.id)).read_text()))
        return 0.0

    def _follow(self, seconds: float, show: Callable[[float, str], None]) -> None:
        while not self._stopping.wait(seconds):
            parts = [self._fraction(job) for job in self._jobs]
            done = sum(part * job.seconds for part, job in zip(parts, self._jobs, strict=True))
            fraction = done / (sum(job.seconds for job in self._jobs) or 1)
            timing = estimate(fraction, time.monotonic() - self._started)
            show(fraction, f"{fraction:.0%}, {parts.count(1.0)} of {len(parts)} jobs, {timing}")

    def _lines(self) -> None:
        self._follow(LINE_SECONDS, lambda _, text: print(f"relaysim: {text}", file=sys.stderr))

    def _bar(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        terminal = sys.stderr
        streams = [
            h
            for h in self._handlers
            if isinstance(h, logging.StreamHandler) and h.stream is terminal
        ]
        with Progress(
            BarColumn(), "{task.description}", console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task("starting", total=1.0)
            for handler in streams:  # so that Snakemake's messages scroll above the bar
                handler.setStream(sys.stderr)
            self._follow(0.5, lambda done, text: bar.update(task, completed=done, description=text))
            for handler in streams:
                handler.setStream(terminal)
