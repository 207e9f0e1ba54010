"""What a run shows: a bar on a terminal or plain lines in a log, warnings, errors and verdicts."""

import contextlib
import csv
import re
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from relaysim.common.progress import Bar, span
from relaysim.execution.time_left import Status, Workload, time_left_text
from relaysim.pipeline import job_log, layout
from relaysim.pipeline.plan import Plan

_LINE_SECONDS = 20.0
_LIGHT_JOB_SECONDS = 1.0


def show_verdicts(folder: Path) -> None:
    """Print the verdicts of a finished build, and where its report is."""
    with (folder / "report/tables/verdicts.csv").open(encoding="utf-8-sig", newline="") as file:
        _, *rows = csv.reader(file)
    lines, width = [], max((len(row[-1]) for row in rows), default=0)
    for row in rows:
        # The table guards some cells with an apostrophe, for spreadsheets.
        claim, claimed, measured, verdict = (re.sub(r"^'(?=[-=+@])", "", cell) for cell in row)
        lines.append(f"{verdict:{width}}  {' '.join(claim.split())}")
        lines.append(f"{'':{width}}    measured {measured}; claimed {claimed}")
    text = "\n".join([*lines, f"Start with {folder / 'report' / 'report.pdf'}"])
    encoding = sys.stdout.encoding
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


class Monitor:
    """Follows jobs through the files that they write, wherever they run.

    `jobs` says for each whether it has finished.
    """

    def __init__(self, plan: Plan, jobs: dict[str, Callable[[], bool]]) -> None:
        self.queued = ""
        """What jobs that have not started are waiting for."""
        self._plan, self._jobs = plan, jobs
        self._modified = {job: self._log_time(job) for job in jobs}
        self._statuses = {job: plan.status(job) for job in jobs if job in plan.seconds}
        self._work = sum(s.left for s in self._statuses.values()) + _LIGHT_JOB_SECONDS * len(jobs)
        self._may_stop_early = any(curve.settings.may_stop_early for curve in plan.study.curves)
        self._shown: set[str] = set()
        self._causes: dict[str, str] = {}  # the job that first failed with each last line
        self._bar = Bar()
        self._stopping, self._output_lock = threading.Event(), threading.RLock()
        for job in jobs:
            (plan.root / layout.progress(job)).unlink(missing_ok=True)
        threading.Thread(target=self._follow, daemon=True).start()

    def stop(self) -> None:
        """Show the last warnings and errors, and take the bar down."""
        with self._output_lock:
            self._stopping.set()
            self._bar.close()
            self.relay()

    def say(self, text: str) -> None:
        """Print a message, but only once."""
        with self._output_lock:
            if text not in self._shown:
                self._shown.add(text)
                print(text, file=sys.stderr)

    def relay(self) -> None:
        """Show the warnings and errors that jobs have logged since the last look."""
        with self._output_lock:
            for job, before in self._modified.items():
                if (now := self._log_time(job)) != before:
                    self._modified[job] = now
                    for text in job_log.messages(self._plan.root, job, "WARNING"):
                        self.say(f"Warning: {text}")
                    for text in job_log.messages(self._plan.root, job, "ERROR"):
                        self._say_error(job, text)

    def _say_error(self, job: str, text: str) -> None:
        name = job.replace("/", " ", 1)
        cause = text.removeprefix(f"Error in {name}:").strip().rpartition("\n")[2]
        if self._causes.setdefault(cause, job) != job:
            text = f"Job {name} failed in the same way. See {self._plan.root / layout.log(job)}"
        self.say(text)

    def _log_time(self, job: str) -> tuple[int, int] | None:
        with contextlib.suppress(OSError):
            found = (self._plan.root / layout.log(job)).stat()
            return found.st_mtime_ns, found.st_size
        return None

    def _read_statuses(self) -> None:
        for job, status in self._statuses.items():
            if self._jobs[job]():
                status.known.left, status.guessed.left, status.waiting = 0.0, 0.0, ""
                continue
            with contextlib.suppress(OSError, ValueError):
                said = (self._plan.root / layout.progress(job)).read_bytes()
                self._statuses[job] = Status.model_validate_json(said)

    def _state(self, spent: float) -> tuple[float, str]:
        """Return the share of the work that is done, and the words that go with it."""
        self._read_statuses()
        statuses, count = self._statuses.values(), sum(done() for done in self._jobs.values())
        light = _LIGHT_JOB_SECONDS * (len(self._jobs) - count)
        share = max(0.0, 1 - (light + sum(status.left for status in statuses)) / self._work)
        text = f"{int(100 * share)}%, {count} of {len(self._jobs)} jobs, {span(spent)} spent"
        if waiting := next((s.waiting for s in statuses if s.waiting), self.queued):
            return share, f"{text}, {waiting}"
        light_jobs = Status(known=Workload(left=light))
        return share, text + time_left_text([*statuses, light_jobs], self._may_stop_early)

    def _follow(self) -> None:
        started = printed = time.monotonic()
        while not self._stopping.wait(0.5):
            with self._output_lock:
                if self._stopping.is_set():
                    return
                self.relay()
                now = time.monotonic()
                share, text = self._state(now - started)
                if self._bar.visible:
                    self._bar.show(share, text)
                elif now > printed + _LINE_SECONDS:
                    printed = now
                    print(f"relaysim: {text}", file=sys.stderr)
