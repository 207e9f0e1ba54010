"""Replacing many packs by a few, while other runs and other users go on using the folder."""

import contextlib
import os
import stat
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from relaysim.store import packs
from relaysim.store.packs import Damaged, Foreign, Header, Record

LARGE_BYTES = 128 * 2**20


class Kind(NamedTuple):
    """Only packs of one kind are merged, so that whoever could read a cell still can."""

    owner: int
    group: int
    mode: int
    version: int


def by_kind(paths: Iterable[Path]) -> dict[Kind, list[Path]]:
    """Sort packs by their kind, leaving out those that cannot be read here."""
    kinds: dict[Kind, list[Path]] = {}
    for pack in sorted(paths):
        with contextlib.suppress(OSError, Foreign):
            try:
                version = packs.read_version(pack)
            except Damaged:
                version = packs.FORMAT_VERSION
            status = pack.stat()
            kind = Kind(status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode), version)
            kinds.setdefault(kind, []).append(pack)
    return kinds


def _sound_records(pack: Path, keep: Callable[[Header], bool]) -> list[Record]:
    sound = []
    with contextlib.suppress(Damaged):
        for record in packs.read_index(pack):
            if keep(record.header):
                with contextlib.suppress(Damaged):
                    packs.read_blob(record)
                    sound.append(record)
    return sound


def _replace(old: Sequence[Path], records: Sequence[Record], kind: Kind) -> None:
    if records:
        headers, blobs = [record.header for record in records], map(packs.read_blob, records)
        new = packs.write_pack(old[0].parent, headers, blobs, kind.version)
        with contextlib.suppress(OSError):  # some file systems have no permissions
            new.chmod(kind.mode)
        for owner, group in ((-1, kind.group), (kind.owner, -1)):
            with contextlib.suppress(OSError, AttributeError):  # only root may give a file away
                os.chown(new, owner, group)
    for pack in old:
        pack.unlink(missing_ok=True)


def merge(old: Sequence[Path], kind: Kind, keep: Callable[[Header], bool] = lambda _: True) -> None:
    """Replace packs by few large ones, without damaged or repeated records.

    A pack is removed only once its successor is in place, so runs may read and merge meanwhile.
    """
    seen: set[tuple[object, ...]] = set()
    records: list[Record] = []
    replaced: list[Path] = []
    for pack in old:
        try:
            found = _sound_records(pack, keep)
        except (OSError, Foreign):  # what cannot be read is not known to be worthless
            continue
        for record in found:
            header = record.header
            identity = header.key, header.start, header.stop, header.points, header.origin.user
            if identity not in seen:
                seen.add(identity)
                records.append(record)
        replaced.append(pack)
        if sum(record.header.size for record in records) > LARGE_BYTES:
            _replace(replaced, records, kind)
            records, replaced = [], []
    _replace(replaced, records, kind)
