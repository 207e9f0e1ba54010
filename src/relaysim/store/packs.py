"""The pack: one immutable file of many stored arrays.

    relaysim-pack <format version> <SHA-256 of the index>\\n
    <index: a JSON list with one header per array>\\n
    <the arrays, each compressed with Blosc>

Every array has its own checksum in the index, so damage costs only the arrays that it touches.
"""

import functools
import hashlib
import json
import sys
import uuid
from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.atomic import whole_file

FORMAT_VERSION = 1
_MAGIC = "relaysim-pack"


class Damaged(Exception):
    """A pack or one of its arrays is not what was written."""


class Foreign(Exception):
    """A pack is of a newer format, so it must be neither read nor removed."""


class Header(NamedTuple):
    """An array [points, ...] of results for realizations `start` to `stop`."""

    key: str
    start: int
    stop: int
    points: tuple[float, ...]
    code: str  # what computed it
    time: int
    dtype: str
    shape: tuple[int, ...]
    size: int
    checksum: str


class Record(NamedTuple):
    """A header, and where its bytes are."""

    header: Header
    pack: Path
    offset: int


def compress(array: Array) -> bytes:
    """Return an array's stored form."""
    from numcodecs import Blosc

    return bytes(Blosc("lz4", 5, Blosc.SHUFFLE).encode(np.ascontiguousarray(array)))


def checksum(blob: bytes) -> str:
    """Return the checksum of stored bytes."""
    return hashlib.sha256(blob).hexdigest()[:32]


def write_pack(folder: Path, headers: Sequence[Header], blobs: Iterable[bytes]) -> Path:
    """Write a new pack by atomic rename."""
    index = json.dumps(headers, separators=(",", ":")).encode() + b"\n"
    path = folder / f"{uuid.uuid4().hex}.pack"
    with whole_file(path) as file:
        file.write(f"{_MAGIC} {FORMAT_VERSION} {hashlib.sha256(index).hexdigest()}\n".encode())
        file.write(index)
        file.writelines(blobs)
    return path


@functools.lru_cache(maxsize=1024)
def _shared(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Let the many headers with the same points share one tuple."""
    return values


def read_index(pack: Path, keys: Container[str] | None = None) -> list[Record]:
    """Return a pack's records: all, or those with these keys."""
    with pack.open("rb") as file:
        opening, index = file.readline(200).decode("latin-1").split(), file.readline()
        offset = file.tell()
    if len(opening) != 3 or opening[0] != _MAGIC or not opening[1].isdecimal():
        raise Damaged(pack)
    if int(opening[1]) > FORMAT_VERSION:
        raise Foreign(pack)
    if hashlib.sha256(index).hexdigest() != opening[2]:
        raise Damaged(pack)
    records = []
    for row in json.loads(index):
        if keys is None or row[0] in keys:
            parts = (_shared(tuple(x)) if isinstance(x, list) else x for x in row)
            header = Header._make(sys.intern(x) if isinstance(x, str) else x for x in parts)
            records.append(Record(header, pack, offset))
        offset += Header._make(row).size
    return records


def read_blob(record: Record) -> bytes:
    """Return a record's verified bytes."""
    with record.pack.open("rb") as file:
        file.seek(record.offset)
        blob = file.read(record.header.size)
    if checksum(blob) != record.header.checksum:
        raise Damaged(record.pack)
    return blob


def read_array(record: Record) -> Array:
    """Return a record's verified array."""
    from numcodecs import Blosc

    raw = Blosc().decode(read_blob(record))
    return np.frombuffer(raw, record.header.dtype).reshape(record.header.shape)
