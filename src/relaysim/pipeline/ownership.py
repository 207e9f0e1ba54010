"""Who runs a workflow, so that jobs can tell when it has died and the next run can take over."""

import contextlib
import json
import os
import shutil
import socket
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from relaysim.common.atomic import write_whole
from relaysim.common.errors import RelaysimError

HEARTBEAT_SECONDS = 5
_SILENCE_SECONDS = 300  # well above the time for which NFS caches a file's attributes


def _machine() -> str:
    """Name the space in which process ids mean something: a container has its own."""
    with contextlib.suppress(OSError):
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()


def _alive(owner: dict[str, Any]) -> bool | None:
    """Return whether an owner runs, or None if that cannot be told from this machine."""
    if owner["machine"] != _machine():
        return None
    try:
        process = psutil.Process(owner["pid"])
        same = abs(process.create_time() - psutil.boot_time() - owner["started"]) < 1.5
        return same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _read(path: Path) -> dict[str, Any] | None:
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError):
        return None


def take_over(workdir: Path, results: Path) -> Path:
    """Record this process as an owner, and clear Snakemake's locks if their owners are all dead."""
    folder, locks = (workdir / ".snakemake" / name for name in ("relaysim-owners", "locks"))
    owners = {path: owner for path in folder.glob("*.json") if (owner := _read(path))}
    states = {path: _alive(owner) for path, owner in owners.items()}
    locked = any(locks.glob("*"))
    for path, owner in owners.items():
        if owner["results"] == str(results) and (states[path] or (states[path] is None and locked)):
            raise RelaysimError(
                f"Process {owner['pid']} on {owner['machine'].split()[0]} is building {results}. "
                "Wait for it. If it has died there, run again with --unlock, then as before."
            )
    if not locked or (owners and all(state is False for state in states.values())):
        if locked:
            shutil.rmtree(locks, ignore_errors=True)
            locks.mkdir(exist_ok=True)
        for path in (path for path, state in states.items() if not state):
            path.unlink(missing_ok=True)
    started = psutil.Process().create_time() - psutil.boot_time()
    record = {
        "machine": _machine(),
        "pid": os.getpid(),
        "started": started,
        "results": str(results),
    }
    mine = folder / f"{uuid.uuid4().hex}.json"
    write_whole(mine, json.dumps(record))
    return mine


def watch(record: Path, on_death: Callable[[], None]) -> None:
    """Call `on_death` from a thread once the owner is dead, gone or, on another machine, silent."""

    def wait() -> None:
        beat, heard = 0.0, time.monotonic()
        while (owner := _read(record)) and (alive := _alive(owner)) is not False:
            with contextlib.suppress(OSError):
                if (latest := record.stat().st_mtime) != beat or alive:
                    beat, heard = latest, time.monotonic()
            if time.monotonic() - heard > _SILENCE_SECONDS:
                break
            time.sleep(0.5 if alive else HEARTBEAT_SECONDS)
        on_death()

    threading.Thread(target=wait, daemon=True).start()
