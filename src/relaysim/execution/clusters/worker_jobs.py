"""Submitting, listing and cancelling the worker jobs of one cluster, which share a unique name."""

import contextlib
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from relaysim.common.errors import RelaysimError
from relaysim.execution import sbatch

_QUOTED_LINES = 12


class QueueFull(RelaysimError):
    """The user has as many jobs in the queue as the site allows."""


class Status(NamedTuple):
    """A job as squeue shows it."""

    state: str
    reason: str


@dataclass
class WorkerJobs:
    """Jobs that all run `script`, and write their errors in `folder`."""

    name: str
    script: str
    arguments: Sequence[str]
    folder: Path

    def _selection(self) -> tuple[str, str]:
        return f"--name={self.name}", f"--user={os.getuid()}"

    def submit(self) -> str:
        """Submit one job, and return its number."""
        arguments = "--parsable", f"--job-name={self.name}", *self.arguments
        done = sbatch.ask("sbatch", *arguments, script=self.script)
        if done.returncode == 0 and (number := re.search(r"^\d+", done.stdout, re.MULTILINE)):
            return number[0]
        refusal = sbatch.refusal(done.stderr or done.stdout)
        raise QueueFull(str(refusal)) if "SubmitJob" in done.stderr else refusal

    def statuses(self) -> dict[str, Status]:
        """Return the jobs by number. SLURM lists one for some minutes after its end."""
        listing = "--all", "--noheader", "--states=all", "--format=%i %T %r"
        done = sbatch.ask("squeue", *listing, *self._selection())
        if done.returncode:
            raise sbatch.Unanswered(f"SLURM's `squeue` failed.\n{done.stderr.strip()}")
        rows = re.findall(r"^(\d+) (\w+) (.*)$", done.stdout, re.MULTILINE)
        return {number: Status(state, reason) for number, state, reason in rows}

    def cancel(self, number: str) -> None:
        """Cancel one job."""
        sbatch.ask("scancel", number)

    def cancel_all(self) -> None:
        """Cancel by name, which also finds a job whose submission was interrupted."""
        try:
            sbatch.ask("scancel", *self._selection())
        except sbatch.Unanswered:
            advice = f"SLURM does not answer. End the worker jobs with `scancel -n {self.name}`."
            warnings.warn(advice, stacklevel=1)

    def errors(self, number: str) -> str:
        """Return where a job's error file is, and how it ends."""
        path = self.folder / f"{self.name}-{number}.err"
        with contextlib.suppress(OSError):
            if lines := path.read_text(errors="replace").splitlines():
                return "\n    ".join([f"The end of {path}:", *lines[-_QUOTED_LINES:]])
            return f"{path} is empty."
        return f"There is no {path}. The compute nodes must be able to write in that folder."
