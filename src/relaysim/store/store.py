"""The store of finished work: a folder of packs that any number of runs share without locks."""

import contextlib
import functools
import time
import warnings
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Self

from relaysim.common.algebra import Array
from relaysim.common.errors import RelaysimError
from relaysim.common.fingerprint import NUMERICAL_PACKAGES, code_digest, digest, versions
from relaysim.store import packs
from relaysim.store.packs import Damaged, Foreign, Header, Record

_BUFFER_BYTES = 4 * 2**20
_LARGE_BYTES = 128 * 2**20
_MAX_SMALL_PACKS = 48


@functools.cache
def _libraries() -> str:
    return digest(versions(*NUMERICAL_PACKAGES))


@functools.cache
def current_code() -> str:
    """Identify the numerical code that all results share, so that pruning can tell old ones."""
    return digest(_libraries(), code_digest("relaysim.montecarlo.shard"))[:12]


@functools.cache
def stored_key(key: str) -> str:
    """Tie a key to the libraries that do the arithmetic here."""
    return digest(key, _libraries())


class Store:
    """Reads what the folder held for `keys` when it was opened, and adds to it.

    Without a folder it holds nothing and writes nothing.
    """

    def __init__(self, folder: Path | None, keys: Collection[str]) -> None:
        self._folder, self._keys = folder, {stored_key(key) for key in keys}
        self._index: dict[tuple[str, int], list[Record]] = {}
        self._damaged: set[tuple[Path, int]] = set()
        self._pending: list[tuple[Header, bytes]] = []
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

    def _scan(self) -> None:
        self._index.clear()
        for pack in sorted(self._folder.glob("*.pack")) if self._folder else ():
            try:
                for record in packs.read_index(pack, self._keys):
                    if (pack, record.offset) not in self._damaged:
                        self._index.setdefault(record.header[:2], []).append(record)
            except FileNotFoundError:  # merged into a pack that the listing missed
                if not pack.is_symlink():
                    self._scan()
                    return
            except Damaged:
                _warn(pack)
            except Foreign:
                continue

    def _records(self, key: str, start: int, point: float) -> list[Record]:
        candidates = self._index.get((stored_key(key), start), ())
        return [record for record in candidates if point in record.header.points]

    def longest(self, key: str, start: int, stop: int, point: float) -> int:
        """Return the furthest stop, up to `stop`, of what is stored from `start`."""
        stops = (record.header.stop for record in self._records(key, start, point))
        return max((found for found in stops if found <= stop), default=start)

    def get(self, key: str, start: int, stop: int, point: float) -> Array | None:
        """Return a stored result, or None if it is missing or damaged."""
        for record in self._records(key, start, point):
            if record.header.stop != stop:
                continue
            try:
                return self._read(record)[record.header.points.index(point)].copy()  # type: ignore[no-any-return]
            except FileNotFoundError:  # another run has merged the packs
                self._scan()
                return self.get(key, start, stop, point)
            except Damaged:
                _warn(record.pack)
                self._damaged.add((record.pack, record.offset))
                self._index[record.header[:2]].remove(record)
        return None

    def put(self, key: str, start: int, stop: int, points: Sequence[float], array: Array) -> None:
        """Add results [points, ...]. A kill loses at most a twentieth of the time spent."""
        if self._folder is None:
            return
        blob, now = packs.compress(array), time.monotonic()
        what = stored_key(key), start, stop, tuple(points), current_code(), int(time.time())
        header = Header(*what, array.dtype.str, array.shape, len(blob), packs.checksum(blob))
        self._pending.append((header, blob))
        overdue = now - self._flushed > min(max(1, (now - self._opened) / 20), 300)
        if overdue or sum(header.size for header, _ in self._pending) > _BUFFER_BYTES:
            self.flush()

    def flush(self) -> None:
        """Write what is pending as one pack."""
        if self._folder is None or not self._pending:
            return
        try:
            packs.write_pack(self._folder, *zip(*self._pending, strict=True))
        except OSError as error:
            self._pending = []
            raise RelaysimError(
                f"Cannot write to the store {self._folder}: {error.strerror}. Make room or set "
                "`cache_dir`, then run again; finished shards are kept."
            ) from None
        self._pending, self._flushed = [], time.monotonic()
        # Merging only tidies. It may fail for want of room, or because another run was first.
        with contextlib.suppress(OSError):
            small = [p for p in self._folder.glob("*.pack") if p.stat().st_size < _LARGE_BYTES / 2]
            if len(small) > _MAX_SMALL_PACKS:
                merge(small, lambda _: True)


def _warn(pack: Path) -> None:
    warnings.warn(
        f"{pack} is damaged; what it lost is computed again. `relaysim cache prune` clears it.",
        stacklevel=1,
    )


def merge(old: Sequence[Path], keep: Callable[[Header], bool]) -> None:
    """Replace packs by few large ones, without damaged or repeated records.

    A pack is removed only once its successor is in place, so runs may read and merge meanwhile.
    """
    seen: set[tuple[object, ...]] = set()
    records: list[Record] = []
    replaced: list[Path] = []
    for pack in old:
        try:
            found = packs.read_index(pack)
        except Damaged:
            found = []
        except (Foreign, FileNotFoundError):
            found = None
        for record in found or ():
            if record.header[:4] not in seen and keep(record.header):
                with contextlib.suppress(Damaged):
                    packs.read_blob(record)
                    seen.add(record.header[:4])
                    records.append(record)
        replaced += [pack] * (found is not None)
        if pack == old[-1] or sum(record.header.size for record in records) > _LARGE_BYTES:
            if records:
                headers = [record.header for record in records]
                packs.write_pack(pack.parent, headers, map(packs.read_blob, records))
            for done in replaced:
                done.unlink(missing_ok=True)
            records, replaced = [], []
