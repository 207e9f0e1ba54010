"""What the kinds of cluster have in common."""

import importlib.util
import math
import multiprocessing
import tempfile
from contextlib import ExitStack
from pathlib import Path

from relaysim.config.execution import Execution

_LEAST_SECONDS = 1.0  # a worker that would have less to do costs more to start than it saves
_SERIAL_SECONDS = 0.04  # to start a worker and hand it its tasks, one worker at a time

LOOPBACK = "127.0.0.1:0"


def usable_cpus() -> int:
    """Return the CPUs that this process and its children may use, within a container's quota."""
    from loky import cpu_count

    # A worker of a `multiprocessing.Pool` is not allowed to have children.
    return 1 if multiprocessing.current_process().daemon else int(cpu_count())


def worthwhile_workers(seconds: float) -> int:
    """Return the most local workers that still shorten this much work."""
    return max(1, math.ceil(min(seconds / _LEAST_SECONDS, math.sqrt(seconds / _SERIAL_SECONDS))))


def dashboard_options(execution: Execution) -> dict[str, bool | str]:
    """Return the scheduler's options for its dashboard."""
    wanted = execution.dashboard and importlib.util.find_spec("bokeh") is not None
    return {"dashboard": wanted, "dashboard_address": LOOPBACK}


class Cleanup:
    """How to stop a cluster, in three steps. Dask's own shutdown may hang, and is then given up."""

    def __init__(self) -> None:
        self.first, self.graceful, self.last = ExitStack(), ExitStack(), ExitStack()

    def private_folder(self, parent: Path | None) -> str:
        """Return a folder that only the user can read, for as long as the cluster lives."""
        folder = tempfile.TemporaryDirectory(prefix="dask-", dir=parent, ignore_cleanup_errors=True)
        return self.last.enter_context(folder)
