"""Submitting the worker jobs of one cluster, which share a unique name."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from relaysim.execution import sbatch

_QUOTED_LINES = 12


@dataclass
class WorkerJobs:
    """Jobs that all run `script`, and write their errors in `folder`."""

    name: str
    script: str
    arguments: Sequence[str]
    folder: Path

    def submit(self) -> str:
        """Submit one job, and return its number."""
        # Variables such as SBATCH_TIMELIMIT win over a script's directives, but not over these.
        log = f"{self.folder}/{self.name}-%j"
        own = f"--job-name={self.name}", f"--output={log}.out", f"--error={log}.err", "--export=ALL"
        done = sbatch.ask("sbatch", "--parsable", *own, *self.arguments, script=self.script)
        if done.returncode == 0 and (number := re.search(r"^\d+", done.stdout, re.MULTILINE)):
            return number[0]
        raise sbatch.refusal(done.stderr or done.stdout)

    def errors(self, number: str) -> str:
        """Return where a job's error file is, and how it ends."""
        path = self.folder / f"{self.name}-{number}.err"
        with contextlib.suppress(OSError):
            if lines := path.read_text(errors="replace").splitlines():
                return "\n    ".join([f"The end of {path}:", *lines[-_QUOTED_LINES:]])
            return f"{path} is empty."
        return f"There is no {path}. The compute nodes must be able to write in that folder."
