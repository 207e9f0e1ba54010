"""A workaround: the lock on a results folder, in place of Snakemake's own.

Snakemake's lock outlives a run that is killed, and so do that run's jobs; the fault tests that
kill Snakemake fail with it. This lock names its holder, so the next run takes over from a dead
one. Every job watches it, and stops when its run has died or has let go.
"""

import contextlib
import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from relaysim.common.errors import RelaysimError
from relaysim.pipeline import layout

HOLDER = "RELAYSIM_LOCK"
"""The environment variable that tells a job which run it belongs to."""

_HEARTBEAT_SECONDS = 5.0
_SILENCE_SECONDS = 300.0  # well above the time for which NFS caches a file's attributes


def _machine() -> str:
    """Name the space in which process ids mean something: a container has its own."""
    with contextlib.suppress(OSError):
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


@dataclass(frozen=True)
class _Holder:
    machine: str
    pid: int
    started: float  # in seconds since boot, since process ids are used again
    folder: int | None = None  # its inode, which every machine sees alike and no copy keeps

    def alive(self, silence: float) -> bool:
        """Return whether it runs. On another machine, only its heartbeat can tell."""
        if self.machine != _machine():
            return silence < _SILENCE_SECONDS
        try:
            process = psutil.Process(self.pid)
            same = abs(process.create_time() - psutil.boot_time() - self.started) < 1.5
            return same and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False


@contextlib.contextmanager
def holding(root: Path) -> Iterator[None]:
    """Hold the lock on a results folder, or raise if a living run does."""
    path = root / layout.LOCK
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = path.parent.stat().st_ino
    with contextlib.suppress(FileNotFoundError):
        with contextlib.suppress(ValueError, TypeError):  # it was killed while it wrote
            other = _Holder(**json.loads(path.read_bytes()))
            silence = time.time() - path.stat().st_mtime
            if other.folder in (folder, None) and other.alive(silence):
                raise RelaysimError(
                    f"Process {other.pid} on {other.machine.split()[0]} is building {root}. Wait "
                    "for it. If it has died there, run again with --unlock, then as before."
                )
        path.unlink()
    started = psutil.Process().create_time() - psutil.boot_time()
    holder = _Holder(_machine(), os.getpid(), started, folder)
    mine = os.environ[HOLDER] = json.dumps(asdict(holder))
    with path.open("x") as file:
        file.write(mine)
    released = threading.Event()

    def beat() -> None:
        while not released.wait(_HEARTBEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        released.set()
        if held(root):
            path.unlink()


def held(root: Path, silence: float = 0.0) -> bool:
    """Return whether the run that this process belongs to still holds the lock."""
    mine = os.environ[HOLDER]
    try:
        is_ours = (root / layout.LOCK).read_text() == mine
        return is_ours and _Holder(**json.loads(mine)).alive(silence)
    except OSError as error:  # anything else may be a network disk's passing trouble
        return not isinstance(error, FileNotFoundError) and silence < _SILENCE_SECONDS


def watch(root: Path, on_loss: Callable[[], None]) -> None:
    """Call `on_loss` from a thread once the run no longer holds the lock."""

    def wait() -> None:
        beat, heard = 0.0, time.monotonic()
        while held(root, silence=time.monotonic() - heard):
            time.sleep(0.5)
            with contextlib.suppress(OSError):  # the two machines' clocks need not agree
                if (latest := (root / layout.LOCK).stat().st_mtime) != beat:
                    beat, heard = latest, time.monotonic()
        on_loss()

    threading.Thread(target=wait, daemon=True).start()
