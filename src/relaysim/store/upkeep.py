"""Showing and pruning the store."""

import contextlib
import os
import tempfile
import time
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from relaysim.common.errors import RelaysimError
from relaysim.store import merging, packs
from relaysim.store.origin import current_code, current_user

_DAY = 86_400


@dataclass
class Contents:
    """What a store holds. `users` and `libraries` count cells; "" stands for not recorded."""

    packs: int = 0
    size: int = 0
    cells: int = 0
    outdated: int = 0
    damaged: int = 0
    unreadable: int = 0
    users: Counter[str] = field(default_factory=Counter)
    libraries: Counter[str] = field(default_factory=Counter)


def _is_sound(record: packs.Record) -> bool:
    try:
        packs.read_blob(record)
    except packs.Damaged:
        return False
    return True


def contents(folder: Path) -> Contents:
    """Count packs, bytes, sound cells, those of other code, and damaged or unreadable packs."""
    found = Contents()
    for pack in folder.glob("*.pack"):
        try:
            found.size += pack.stat().st_size
            found.packs += 1
            records = packs.read_index(pack)
            sound = [record.header for record in records if _is_sound(record)]
            if len(sound) < len(records):
                found.damaged += 1
            for header in sound:
                cells = len(header.points)
                found.cells += cells
                found.users[header.origin.user] += cells
                found.libraries[header.origin.libraries] += cells
                if header.code != current_code():
                    found.outdated += cells
        except packs.Damaged:
            found.damaged += 1
        except FileNotFoundError:
            continue
        except (packs.Foreign, OSError):
            found.unreadable += 1
    return found


def _own_files(folder: Path) -> int:
    """Return the owner that this user's files get here, which a network disk may map."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        return os.fstat(probe.fileno()).st_uid


def prune(
    folder: Path,
    keys: Collection[str] | None = None,
    days: float | None = None,
    *,
    outdated: bool = False,
    plugins: Collection[tuple[str, str]] = (),
    everyone: bool = False,
) -> None:
    """Drop damaged cells and merge the rest: the user's own, or everyone's.

    A sound cell goes too if it has none of `keys`, is over `days` old, is `outdated` by other
    relaysim code, or is from a plug-in that `plugins` names with other digests only.
    """
    if not folder.is_dir():
        return
    user, names = current_user(), {name for name, _ in plugins}
    oldest = 0 if days is None else time.time() - days * _DAY

    def keep(header: packs.Header) -> bool:
        # Format 1 names no user, so there the owner of the file decides alone.
        if not everyone and header.origin.user not in (user, ""):
            return True
        unused = keys is not None and header.key not in keys
        other_code = outdated and header.code != current_code()
        edited = any(
            name in names and (name, code) not in plugins for name, code in header.origin.plugins
        )
        return not (unused or other_code or edited or header.time < oldest)

    try:
        owner = _own_files(folder)
        for kind, alike in merging.by_kind(folder.glob("*.pack")).items():
            if everyone or kind.owner == owner:
                merging.merge(alike, kind, keep)
    except OSError as error:
        raise RelaysimError(
            f"Cannot prune {folder}: {error.strerror}. No cell that you want is lost. Pruning "
            "needs permission to write and delete there, and room for one pack."
        ) from None
    for draft in folder.glob(".*.tmp"):  # left by a kill; a young one may still be growing
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > _DAY:
                draft.unlink()
