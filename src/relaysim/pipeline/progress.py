"""What a run shows: its jobs' warnings, and a bar on a terminal or plain lines in a batch log."""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Collection

from relaysim.common.progress import ERASE, draw_bar, span
from relaysim.pipeline import job_log, layout
from relaysim.pipeline.plan import Plan

_LINE_SECONDS = 20.0
_LIGHT_JOB_SECONDS = 1.0


class Monitor:
    """Follows jobs through the files that they write, wherever they run.

    `jobs` says for each whether it has finished, and the errors of the `remote` ones are shown too.
    """

    def __init__(
        self, plan: Plan, jobs: dict[str, Callable[[], bool]], remote: Collection[str]
    ) -> None:
        self.queued = ""
        """What jobs that have not started are waiting for."""
        self._plan, self._jobs, self._remote = plan, jobs, remote
        self._modified = {job: self._log_time(job) for job in jobs}
        self._computing_has_begun = not jobs.keys() & plan.seconds.keys()
        self._shown: set[str] = set()
        self._terminal = sys.stderr.isatty()
        self._stopping, self._speaking = threading.Event(), threading.RLock()
        for job in jobs:
            (plan.root / layout.progress(job)).unlink(missing_ok=True)
        logging.getLogger("snakemake.logging").addFilter(self._erase)
        threading.Thread(target=self._follow, daemon=True).start()

    def stop(self) -> None:
        """Show the last warnings, and take the bar down."""
        self._stopping.set()
        self.relay()
        self._erase()

    def say(self, text: str) -> None:
        """Print a message, but only once."""
        with self._speaking:
            if text not in self._shown:
                self._shown.add(text)
                self._erase()
                print(text, file=sys.stderr)

    def relay(self) -> None:
        """Show what jobs have warned of since the last look."""
        for job, before in self._modified.items():
            if (now := self._log_time(job)) != before:
                self._modified[job] = now
                for text in job_log.messages(self._plan.root, job, "WARNING"):
                    self.say(f"Warning: {text}")
                if job in self._remote:
                    for text in job_log.messages(self._plan.root, job, "ERROR"):
                        self.say(text)

    def _erase(self, *_: object) -> bool:
        if self._terminal:
            print(ERASE, end="", file=sys.stderr, flush=True)
        return True  # as a logging filter, it lets every message through

    def _log_time(self, job: str) -> tuple[int, int] | None:
        with contextlib.suppress(OSError):
            found = (self._plan.root / layout.log(job)).stat()
            return found.st_mtime_ns, found.st_size
        return None

    def _state(self) -> tuple[float, int, str]:
        """Return the share of the work that is done, the finished jobs, and what any waits for."""
        done, total, count, waiting = 0.0, 0.0, 0, self.queued
        for job, finished in self._jobs.items():
            seconds = self._plan.seconds.get(job, _LIGHT_JOB_SECONDS)
            total += seconds
            if finished():
                done, count = done + seconds, count + 1
                continue
            with contextlib.suppress(OSError):
                state = (self._plan.root / layout.progress(job)).read_text()
                try:
                    done += seconds * min(0.99, float(state))
                    self._computing_has_begun |= float(state) > 0
                except ValueError:
                    waiting = state
        return done / total, count, waiting

    def _follow(self) -> None:
        started = printed = time.monotonic()
        since, before = started, 0.0  # time in a queue says nothing of the speed
        while not self._stopping.wait(0.5):
            self.relay()
            (share, count, waiting), now = self._state(), time.monotonic()
            text = f"{share:.0%}, {count} of {len(self._jobs)} jobs, {span(now - started)} spent"
            if waiting:
                text, since, before = f"{text}, {waiting}", now, share
            elif share - before > 0.01 and self._computing_has_begun:
                text += f", about {span((now - since) * (1 - share) / (share - before))} left"
            if self._terminal:
                draw_bar(share, text)
            elif now > printed + _LINE_SECONDS:
                printed = now
                print(f"relaysim: {text}", file=sys.stderr)
