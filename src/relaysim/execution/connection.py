"""What a pool needs to know of the cluster that it runs on."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from distributed import Client

Waiting: TypeAlias = Callable[[str | None], None]
"""Hears why no worker is there, such as "waiting for SLURM: Priority", and then None."""


class Backlog(NamedTuple):
    """The work that a pool has."""

    tasks: int  # at most this many are left in the present round
    more_rounds: bool
    last_result: float  # by `time.monotonic`


class Supervisor:
    """Looks after a cluster's workers while a pool waits for them. This one has nothing to do."""

    def tend(self, backlog: Backlog) -> None:
        """Add or release workers. A pool calls it every second, and ends if it raises."""

    def took_workers_since(self, moment: float) -> bool:
        """Return whether workers have been taken away, through no fault of their tasks."""
        return False


class Connection(NamedTuple):
    """A client, and the cores that its cluster may grow to."""

    client: "Client"
    cores: int
    ours: bool = False  # whether relaysim started the workers
    supervisor: Supervisor = Supervisor()
