"""Showing and pruning the store."""

import contextlib
import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from relaysim.store import packs
from relaysim.store.store import current_code, merge, stored_key

_DAY = 86_400


@dataclass
class Contents:
    """What a store holds."""

    packs: int = 0
    size: int = 0
    cells: int = 0
    outdated: int = 0
    damaged: int = 0


def contents(folder: Path) -> Contents:
    """Count packs, bytes and cells, the cells of other code, and packs with a damaged index."""
    found = Contents()
    for pack in folder.glob("*.pack"):
        try:
            found.size += pack.stat().st_size
            found.packs += 1
            for header, _, _ in packs.read_index(pack):
                found.cells += len(header.points)
                found.outdated += len(header.points) * (header.code != current_code())
        except packs.Damaged:
            found.damaged += 1
        except (packs.Foreign, FileNotFoundError):
            continue
    return found


def prune(folder: Path, keys: Collection[str] | None = None, days: float | None = None) -> None:
    """Drop what is damaged or from other code, has none of these `keys` or is over `days` old."""
    wanted = None if keys is None else {stored_key(key) for key in keys}
    oldest = 0 if days is None else time.time() - days * _DAY

    def keep(header: packs.Header) -> bool:
        fresh = header.code == current_code() and header.time >= oldest
        return fresh and (wanted is None or header.key in wanted)

    merge(sorted(folder.glob("*.pack")), keep)
    for draft in folder.glob(".*.tmp"):  # left by a kill; a young one may still be growing
        with contextlib.suppress(FileNotFoundError):
            if time.time() - draft.stat().st_mtime > _DAY:
                draft.unlink()
