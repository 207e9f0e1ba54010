"""The worker processes of this machine, for a script, a notebook or a workflow's job.

They are loky's processes, which do not import the caller's script again. Its executor would not do:
one worker's death fails the tasks of all, and does not say which task was the cause.
"""

import ctypes
import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection, Pipe
from typing import Any

from relaysim.common.errors import RelaysimError
from relaysim.execution.connection import WorkerDied, Workers
from relaysim.execution.work import Work
from relaysim.execution.worker import Answer

_ATTEMPTS = 3
_PR_SET_PDEATHSIG = 1
_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # or a user's `random.py` would hide Python's own
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
}


def _end_with(parent: int) -> None:
    """End this process when its parent does, as when a notebook's kernel is restarted."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
    if sys.platform == "linux":  # this also works while native code holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _serve(pipe: Connection, parent: int) -> None:
    """Answer each task with its result or its error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business
    _end_with(parent)
    faulthandler.enable(all_threads=False)  # a crash shows the line that caused it
    while True:
        try:
            task = pipe.recv_bytes()
        except (EOFError, OSError):
            os._exit(0)
        try:
            outcome = pickle.loads(task)()
        except Exception as error:
            if not isinstance(outcome := error, RelaysimError):
                error.add_note(traceback.format_exc())
        sys.stdout.flush()  # this process will end by being killed
        pipe.send(outcome)


class Processes(Workers):
    """Up to `count` processes. Each starts with its first task, and belongs to one thread."""

    def __init__(self, count: int) -> None:
        self._count, self._threads = count, ThreadPoolExecutor(count)
        self._own: dict[int, tuple[Any, Connection]] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def cores(self) -> int:
        """Return the number of processes."""
        return self._count

    def are_needed_for(self, work: Sequence[Work]) -> bool:
        """Return whether units can run side by side, or a user's code might crash or hang."""
        return min(len(work), self._count) > 1 or any(unit.code.plugins for unit in work)

    def submit(self, task: Callable[[], Answer]) -> Future[Answer]:
        """Queue a task for the next free process."""
        return self._threads.submit(self.run, task)

    def run(self, task: Callable[[], Answer]) -> Answer:
        """Run a task in the calling thread's process, and again if that is killed from outside."""
        import cloudpickle

        for _ in range(_ATTEMPTS):
            process, pipe = self._process()
            try:
                pipe.send_bytes(cloudpickle.dumps(task))
                while not pipe.poll(1):
                    if not process.is_alive():  # a plug-in's own child may keep the pipe open
                        raise EOFError
                outcome: Answer | Exception = pipe.recv()
            except (EOFError, OSError):
                process.join()
                if process.exitcode not in (-signal.SIGKILL, -signal.SIGTERM):
                    break
            else:
                if isinstance(outcome, Exception):
                    raise outcome
                return outcome
        if process.exitcode < 0:
            raise WorkerDied(f"died of {signal.Signals(-process.exitcode).name}")
        raise WorkerDied(f"exited with status {process.exitcode}")

    def _process(self) -> tuple[Any, Connection]:
        from loky.backend.process import LokyProcess

        with self._lock:
            thread = threading.get_ident()
            if self._closed:
                raise WorkerDied("was stopped")
            if thread not in self._own or not self._own[thread][0].is_alive():
                ours, theirs = Pipe()
                process = LokyProcess(target=_serve, args=(theirs, os.getpid()), env=_ENVIRONMENT)
                with theirs:
                    process.start()
                self._own[thread] = process, ours
            return self._own[thread]

    def close(self) -> None:
        """Kill the processes, which hold nothing of value, and any that a plug-in has started."""
        from loky.backend.utils import kill_process_tree

        with self._lock:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process, _ in self._own.values():
            if process.is_alive():
                kill_process_tree(process)
