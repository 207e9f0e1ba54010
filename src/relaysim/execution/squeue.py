"""Watching a run's jobs in SLURM's queue, and what their states mean. Both SLURM modes use this."""

import math
import os
import re
import time
from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from relaysim.execution import sbatch

_LONGEST_POLL_SECONDS = 30


class Phase(Enum):
    """What a job's state means to relaysim."""

    WAITING = auto()
    RUNNING = auto()
    ENDING = auto()
    FINISHED = auto()
    FAILED = auto()
    TAKEN_AWAY = auto()  # through no fault of its own


# In any other state, such as PENDING or SUSPENDED, a job waits. GONE is not SLURM's word: the queue
# forgets a job some minutes after its end, and then only its output tells how it went.
_STATES = {
    Phase.RUNNING: ("RUNNING", "CONFIGURING"),
    Phase.ENDING: ("COMPLETING",),
    Phase.FINISHED: ("COMPLETED", "GONE"),
    Phase.FAILED: ("FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE"),
    Phase.TAKEN_AWAY: ("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "REVOKED"),
}
_REQUEUED_AND_HELD = re.compile("requeued.*held")  # as after a failed prolog


class Status(NamedTuple):
    """A job as squeue shows it."""

    state: str = "GONE"
    reason: str = "None"

    @property
    def phase(self) -> Phase:
        """What its state means."""
        return next((phase for phase in _STATES if self.state in _STATES[phase]), Phase.WAITING)

    @property
    def ended(self) -> bool:
        """Whether it will never run again."""
        return self.phase in (Phase.FINISHED, Phase.FAILED, Phase.TAKEN_AWAY)


class Watcher:
    """Follows the user's jobs of one name. It asks squeue, which needs no accounting database."""

    def __init__(self, name: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.name, self._clock = name, clock
        self._selection = f"--name={name}", f"--user={os.getuid()}"
        self._statuses: dict[str, Status] = {}
        self._changed, self._looked = clock(), -math.inf

    def expect_a_change(self) -> None:
        """Look often again, as after a submission."""
        self._changed = self._clock()

    def is_due(self) -> bool:
        """Return whether to look. The controller serves a whole site, so quiet jobs wait longer."""
        now = self._clock()
        return now - self._looked >= min((now - self._changed) / 4, _LONGEST_POLL_SECONDS)

    def look(self) -> dict[str, Status]:
        """Return the jobs by number. Raise for one that can never start."""
        self._looked = self._clock()
        listing = "--all", "--array", "--noheader", "--states=all", "--format=%i %T %C %m %q %P %r"
        done = sbatch.ask("squeue", *listing, *self._selection)
        if done.returncode:
            raise sbatch.Unanswered(f"SLURM's `squeue` failed.\n{done.stderr.strip()}")
        statuses = {}
        for line in re.findall(r"(?m)^\d.*", done.stdout):
            number, state, cores, memory, qos, partition, reason = line.split(" ", 6)
            if state in ("PENDING", "REQUEUE_HOLD") and _REQUEUED_AND_HELD.search(reason):
                self.cancel(number)  # nobody else would release it
                state = "CANCELLED"
            elif state == "PENDING":
                sbatch.check_pending(reason, {"cpu": cores, "mem": memory}, qos, partition)
            statuses[number] = Status(state, reason)
        if statuses != self._statuses:
            self._statuses, self._changed = statuses, self._looked
        return statuses

    def cancel(self, *which: str) -> None:
        """Cancel jobs by number or by scancel's filters, or else all."""
        sbatch.ask("scancel", *self._selection, *which)


def why_waiting(statuses: Iterable[Status], otherwise: str) -> str:
    """Return why jobs wait. squeue says `None` of one that SLURM has yet to consider.

    >>> why_waiting([Status("PENDING", "Priority"), Status("PENDING"), Status("SUSPENDED")], "")
    'waiting for SLURM: Priority, SUSPENDED'
    """
    reasons = {job.reason if job.state == "PENDING" else job.state for job in statuses}
    reason = ", ".join(sorted(reasons - {"None"})) or otherwise or "jobs are submitted"
    return f"waiting for SLURM: {reason}"
