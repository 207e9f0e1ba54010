"""The store of finished work: a folder of packs that any number of runs share without locks."""

import contextlib
import errno
import functools
import os
import time
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Self

from relaysim.common.algebra import Array
from relaysim.common.errors import RelaysimError
from relaysim.store import merging, origin, packs
from relaysim.store.origin import Dependencies, Versions, current_code
from relaysim.store.packs import Damaged, Foreign, Header, Origin, Record

_BUFFER_BYTES = 4 * 2**20
_MAX_SMALL_PACKS = 48
_LISTINGS = 5
# How a pack shows that another run has merged it away: on a local disk, and on NFS.
_VANISHED = (errno.ENOENT, errno.ESTALE)
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Store:
    """Reads what the folder held for `keys` when it was opened, and adds to it.

    `keys` may map each key to its dependencies, which are then recorded with its cells.
    Without a folder it holds nothing and writes nothing.
    """

    def __init__(
        self, folder: Path | None, keys: Collection[str] | Mapping[str, Dependencies]
    ) -> None:
        self._folder = folder
        self._keys = keys if isinstance(keys, Mapping) else dict.fromkeys(keys, Dependencies())
        self._user = origin.current_user()
        self._index: dict[tuple[str, int], list[Record]] = {}
        self._unusable: set[tuple[Path, int]] = set()
        self._pending: list[tuple[Header, bytes]] = []
        self._warned: set[str] = set()
        self._opened = self._flushed = time.monotonic()
        self._read = functools.lru_cache(maxsize=4)(packs.read_array)
        self._scan()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.flush()
        except KeyboardInterrupt:
            self.flush()
            raise

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warnings.warn(message, stacklevel=1)

    def _skip(self, pack: Path, error: Damaged | OSError) -> None:
        if isinstance(error, Damaged):
            advice = "`relaysim cache prune` clears it."
            message = f"{pack} is damaged; what it lost is computed again. {advice}"
            self._warn_once(str(pack), message)
            return
        message = f"Cannot read {pack}: {error.strerror}. Such packs are skipped."
        if isinstance(error, PermissionError):
            message += " To share them, their owner can run `chmod g+r` and set `umask 002`."
        self._warn_once(str(error.errno), message)

    def _scan(self) -> None:
        """Index the folder, again if a pack has been merged into one that the listing missed."""
        for attempts_left in reversed(range(_LISTINGS)):
            self._index.clear()
            for pack in sorted(self._folder.glob("*.pack")) if self._folder else ():
                try:
                    for record in packs.read_index(pack, self._keys):
                        if (pack, record.offset) not in self._unusable:
                            self._index.setdefault(record.header[:2], []).append(record)
                except Foreign:
                    continue
                except (Damaged, OSError) as error:
                    if attempts_left and _vanished(error):
                        break
                    self._skip(pack, error)
            else:
                return

    def _records(self, key: str, start: int, point: float) -> list[Record]:
        candidates = self._index.get((key, start), ())
        return [record for record in candidates if point in record.header.points]

    def _record(self, key: str, start: int, stop: int, point: float) -> Record | None:
        return next((r for r in self._records(key, start, point) if r.header.stop == stop), None)

    def starts(self) -> dict[str, set[int]]:
        """Return, for each key, where its stored results start."""
        found: dict[str, set[int]] = {}
        for key, start in self._index:
            found.setdefault(key, set()).add(start)
        return found

    def longest(self, key: str, start: int, stop: int, point: float) -> int:
        """Return the furthest stop, up to `stop`, of what is stored from `start`."""
        stops = (record.header.stop for record in self._records(key, start, point))
        return max((found for found in stops if found <= stop), default=start)

    def get(self, key: str, start: int, stop: int, point: float) -> Array | None:
        """Return a stored result, or None if it is missing, damaged or unreadable."""
        while record := self._record(key, start, stop, point):
            try:
                cell: Array = self._read(record)[record.header.points.index(point)].copy()
            except (Damaged, OSError) as error:
                self._unusable.add((record.pack, record.offset))
                self._index[key, start].remove(record)
                if _vanished(error):
                    self._scan()
                if not _vanished(error) or os.path.exists(record.pack):
                    self._skip(record.pack, error)
            else:
                self._report_upgrades(record.header)
                return cell
        return None

    def versions(self, key: str, start: int, stop: int, point: float) -> Versions:
        """Return the versions of the libraries that computed a stored result, if there is one."""
        record = self._record(key, start, stop, point)
        return origin.from_text(record.header.origin.libraries if record else "")

    def _report_upgrades(self, header: Header) -> None:
        libraries = self._keys[header.key].libraries
        gone = origin.from_text(header.origin.libraries) - origin.installed(libraries)
        if then := frozenset(item for item in gone if item[0] in libraries):
            now = origin.installed(name for name, _ in then)
            message = (
                f"Reusing cells that were computed with {origin.as_text(then)}. This environment "
                f"has {origin.as_text(now)}, so a fresh run may differ."
            )
            self._warn_once(message, message)

    def put(
        self,
        key: str,
        start: int,
        stop: int,
        points: Sequence[float],
        array: Array,
        earlier: Versions = frozenset(),
    ) -> None:
        """Add results [points, ...] to the next flush. `earlier` versions computed a part."""
        if self._folder is None:
            return
        blob = packs.compress(array)
        what = key, start, stop, tuple(points), current_code(), int(time.time())
        form = array.dtype.str, array.shape, len(blob), packs.checksum(blob)
        plugins, libraries = self._keys.get(key, Dependencies())
        used = origin.as_text(origin.installed(libraries) | earlier)
        self._pending.append((Header(*what, *form, Origin(self._user, used, plugins)), blob))

    def flush_if_due(self) -> None:
        """Flush so often that a kill loses at most a twentieth of the time spent."""
        now = time.monotonic()
        overdue = now - self._flushed > min(max(1, (now - self._opened) / 20), 300)
        if overdue or sum(header.size for header, _ in self._pending) > _BUFFER_BYTES:
            self.flush()

    def flush(self) -> None:
        """Write what is pending as one pack."""
        if self._folder is None or not self._pending:
            return
        headers, blobs = zip(*self._pending, strict=True)
        try:
            pack = packs.write_pack(self._folder, headers, blobs)
        except OSError as error:
            self._pending = []
            remedy = "Make room" if error.errno in _FULL else "Make it writable"
            raise RelaysimError(
                f"Cannot write to the store {self._folder}: {error.strerror}. {remedy} or set "
                "`cache_dir`, then run again; finished shards are kept."
            ) from None
        self._pending, self._flushed = [], time.monotonic()
        # Merging only tidies. It may fail for want of room, or because another run was first.
        with contextlib.suppress(OSError, Damaged):
            _merge_small_packs_like(pack)


def _vanished(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in _VANISHED


def _merge_small_packs_like(pack: Path) -> None:
    owner, small = pack.stat().st_uid, []
    for other in pack.parent.glob("*.pack"):
        with contextlib.suppress(OSError):
            status = other.stat()
            if status.st_uid == owner and status.st_size < merging.LARGE_BYTES / 2:
                small.append(other)
    if len(small) > _MAX_SMALL_PACKS:
        for kind, alike in merging.by_kind(small).items():
            if len(alike) > 1:
                merging.merge(alike, kind)
