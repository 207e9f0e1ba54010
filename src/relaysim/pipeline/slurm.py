"""What `--profile slurm` adds to Snakemake's SLURM executor: limits, retries and a prompt end."""

import contextlib
import logging
import math
import os
import re
import shlex
import shutil
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NoReturn

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Slurm
from relaysim.execution import sbatch
from relaysim.execution.sbatch import Request, Unanswered
from relaysim.pipeline import job_log, sizing
from relaysim.pipeline.plan import Plan
from relaysim.pipeline.progress import Monitor

_FRUITLESS_ATTEMPTS = 3
_POLL_SECONDS = 10
_SAVING_SECONDS = 8


def site_resources(slurm: Slurm) -> dict[str, str]:
    """Return the site's settings, under the executor's names for them."""
    found = {"slurm_account": slurm.account, "slurm_partition": slurm.partition}
    found |= {"qos": slurm.qos, "constraint": slurm.constraint}
    words = []
    for option in slurm.options:
        if option.startswith(("--gres=", "--gres ")):  # the executor refuses it among the others
            found["gres"] = option[len("--gres=") :].strip()
        else:
            words += shlex.split(option)
    found["slurm_extra"] = shlex.join(words)
    return {key: value for key, value in found.items() if value}


def _check_options(slurm: Slurm) -> None:
    """Raise for an option that the executor would refuse, with a traceback at every attempt."""
    from snakemake_executor_plugin_slurm.validation import get_forbidden_slurm_options

    options = site_resources(slurm).get("slurm_extra", "")
    for pattern, meaning in get_forbidden_slurm_options().items():
        if found := re.search(pattern, options):
            raise RelaysimError(
                f"Under `--profile slurm`, Snakemake keeps the {meaning} to itself. Remove "
                f"`{found[0].rstrip('= ')}` from `execution.slurm.options`, or use "
                "`cluster: slurm` without the profile."
            )


def check_status_command(command: str) -> None:
    """Raise if the executor would never learn that a job has ended, and so wait for ever."""
    if command != "sacct" or not shutil.which("sacct"):
        return
    if "storage is disabled" in sbatch.ask("sacct", "--noheader", "--allocations").stderr:
        raise RelaysimError(
            "This SLURM has no accounting database, so `sacct` cannot tell when a job ends. Give "
            "Snakemake `--slurm-status-command squeue`, after `--` with `relaysim run`."
        )


def fitted(plan: Plan, job: str, attempt: int = 1) -> Request:
    """Return a job's request, within the user's and the partition's limits."""
    slurm = plan.study.execution.slurm
    cores = sbatch.fit(sizing.request(plan, job, sizing.workers(plan, job, None)), slurm).cores
    return sbatch.fit(sizing.request(plan, job, cores, attempt), slurm)


def _queued(name: str) -> list[tuple[str, str]]:
    """Return the state of each of a run's jobs in the queue, and the reason for it."""
    lines = sbatch.ask("squeue", "--noheader", f"--name={name}", "--format=%T %r").stdout
    return [(line.split()[0], line.partition(" ")[2]) for line in lines.splitlines()]


class Queue:
    """A run's jobs in SLURM, where they all have one `name`. Errors in `guard` end the run."""

    def __init__(
        self,
        plan: Plan,
        name: str,
        monitor: Monitor,
        guard: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self._plan, self._name, self._monitor, self._guard = plan, name, monitor, guard
        self._left: dict[str, list[float]] = {}  # the work left at first, and after each attempt

    def start(self, jobs: Collection[str]) -> None:
        """Raise if SLURM would refuse one of the jobs, and then follow them."""
        slurm = self._plan.study.execution.slurm
        _check_options(slurm)
        for request in {fitted(self._plan, job) for job in jobs}:
            sbatch.check_request(request, slurm)
        self._left = {job: [self._plan.status(job).left] for job in jobs}
        threading.Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            with self._guard(), contextlib.suppress(Unanswered):
                reasons = {why for state, why in _queued(self._name) if state == "PENDING"}
                for reason in sorted(reasons):
                    sbatch.check_pending(reason)
                waiting = f"waiting for SLURM: {sbatch.reasons_in_words(reasons)}"
                self._monitor.queued = waiting if reasons else ""

    def admit(self, job: str, attempt: int) -> None:
        """Let a job try again for as long as its attempts add to the store."""
        left = self._left.setdefault(job, [math.inf])
        if len(left) >= attempt:
            return
        left.append(self._plan.status(job).left)
        self._monitor.relay()
        if len(left) > _FRUITLESS_ATTEMPTS and left[-1] >= left[-1 - _FRUITLESS_ATTEMPTS]:
            raise RelaysimError(f"Job {job} keeps ending with nothing new. {self._why(job)}")
        self._monitor.say(f"Job {job} ended early. Attempt {attempt} resumes it.")

    def _why(self, job: str) -> str:
        if job_log.messages(self._plan.root, job, "ERROR"):
            return "Its error is above."
        advice = "Check `minutes`, `memory_gb` and `setup` under `execution.slurm`."
        logs = list(Path(".snakemake", "slurm_logs", f"rule_{job}").glob("*.log"))
        if not logs:
            return advice
        newest = max(logs, key=lambda path: path.stat().st_mtime).absolute()
        text = newest.read_text(errors="replace").partition("RuleException")[0]
        # What the job printed follows Snakemake's description of it.
        lines = re.split(r"(?m)^ +resources: .*\n", text)[-1].splitlines()[-5:]
        if not lines:
            return f"{advice} See {newest}"
        return "\n    ".join([f"{advice} {newest} says:", *lines])

    def abandon(self, status: int) -> NoReturn:
        """End this process, and leave none of its jobs in the queue.

        The executor would sleep for up to three minutes, and goes on submitting after it has
        cancelled. Only replacing the process ends its threads.
        """
        for flush in (logging.shutdown, sys.stdout.flush):
            with contextlib.suppress(OSError, RuntimeError):  # a signal can come amid a write
                flush()
        os.execv(sys.executable, [sys.executable, "-P", "-m", __name__, self._name, str(status)])


def _empty_the_queue(name: str) -> None:
    with contextlib.suppress(ChildProcessError):
        while True:  # for the local jobs, and for any sbatch that is under way
            os.wait()
    # Running jobs see that the lock is gone, so they get a moment to save and to release workers.
    for states in (["--state=PENDING"], []):
        sbatch.ask("scancel", f"--name={name}", *states)
        deadline = time.monotonic() + _SAVING_SECONDS
        while _queued(name) and time.monotonic() < deadline:
            time.sleep(0.5)


if __name__ == "__main__":
    try:
        _empty_the_queue(sys.argv[1])
    except RelaysimError as error:
        print(f"Error: {error}\nRun `scancel --name={sys.argv[1]}`.", file=sys.stderr)
    sys.exit(int(sys.argv[2]))
