"""The pack: one immutable file of many stored arrays.

    relaysim-pack <format version> <SHA-256 of the index>\\n
    <index: JSON, with the origins and one header per array>\\n
    <the arrays, each compressed with Blosc>

Every array has its own checksum in the index, so damage costs only the arrays that it touches.
In format 1 the index is just the list of headers, which have no origin.
"""

import hashlib
import json
import sys
import uuid
from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from relaysim.common.algebra import Array
from relaysim.files.atomic import whole_file

FORMAT_VERSION = 2
_MAGIC = "relaysim-pack"


class Damaged(Exception):
    """A pack or one of its arrays is not what was written."""


class Foreign(Exception):
    """A pack is of a newer format, so it must be neither read nor removed."""


class Origin(NamedTuple):
    """Who computed an array, and with what. None of it is part of the array's key."""

    user: str = ""
    libraries: str = ""  # such as "numpy 2.4.6, scipy 1.17.1"
    plugins: tuple[tuple[str, str], ...] = ()  # names, and the digests of their code


class Header(NamedTuple):
    """An array [points, ...] of results for realizations `start` to `stop`."""

    key: str
    start: int
    stop: int
    points: tuple[float, ...]
    code: str  # a digest of relaysim's numerical code
    time: int
    dtype: str
    shape: tuple[int, ...]
    size: int
    checksum: str
    origin: Origin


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


def _encode_index(headers: Sequence[Header], version: int) -> bytes:
    index: object
    if version == 1:
        index = [header[:-1] for header in headers]
    else:
        origins = {origin: n for n, origin in enumerate(dict.fromkeys(h.origin for h in headers))}
        rows = [(*header[:-1], origins[header.origin]) for header in headers]
        index = {"origins": list(origins), "headers": rows}
    return json.dumps(index, separators=(",", ":")).encode() + b"\n"


def write_pack(
    folder: Path, headers: Sequence[Header], blobs: Iterable[bytes], version: int = FORMAT_VERSION
) -> Path:
    """Write a new pack by atomic rename."""
    index = _encode_index(headers, version)
    path = folder / f"{uuid.uuid4().hex}.pack"
    with whole_file(path) as file:
        file.write(f"{_MAGIC} {version} {hashlib.sha256(index).hexdigest()}\n".encode())
        file.write(index)
        file.writelines(blobs)
    return path


def _opening(file: BinaryIO, pack: Path) -> tuple[int, str]:
    """Read the first line: the format version, and the checksum of the index."""
    words = file.readline(200).decode("latin-1").split()
    if len(words) != 3 or words[0] != _MAGIC or not words[1].isdecimal():
        raise Damaged(pack)
    if int(words[1]) > FORMAT_VERSION:
        raise Foreign(pack)
    return int(words[1]), words[2]


def read_version(pack: Path) -> int:
    """Return a pack's format version."""
    with pack.open("rb") as file:
        return _opening(file, pack)[0]


def read_index(pack: Path, keys: Container[str] | None = None) -> list[Record]:
    """Return a pack's records: all, or those with these keys."""
    with pack.open("rb") as file:
        (version, expected), line = _opening(file, pack), file.readline()
        offset = file.tell()
    if hashlib.sha256(line).hexdigest() != expected:
        raise Damaged(pack)
    index = json.loads(line)
    if version == 1:
        index = {"origins": [Origin()], "headers": [[*row, 0] for row in index]}
    origins = [
        Origin(user, libraries, tuple((name, code) for name, code in plugins))
        for user, libraries, plugins in index["origins"]
    ]
    records = []
    grids: dict[tuple[float, ...], tuple[float, ...]] = {}
    shapes: dict[tuple[int, ...], tuple[int, ...]] = {}
    for key, start, stop, points, code, time, dtype, shape, size, check, origin in index["headers"]:
        if keys is None or key in keys:
            # A large store repeats the same few strings and tuples a million times.
            key, code, dtype = map(sys.intern, (key, code, dtype))
            points = grids.setdefault(tuple(points), tuple(points))
            shape = shapes.setdefault(tuple(shape), tuple(shape))
            what = key, start, stop, points, code, time
            header = Header(*what, dtype, shape, size, check, origins[origin])
            records.append(Record(header, pack, offset))
        offset += size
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
