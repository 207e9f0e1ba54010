"""Data files that a plug-in declares as options."""

import functools
import hashlib
import os
import sys
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, get_args

from pydantic import BaseModel, PrivateAttr
from pydantic_core import core_schema

from relaysim.common.errors import ConfigError, require_file
from relaysim.files.atomic import write_whole
from relaysim.files.fingerprint import file_digest

if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())  # Python 3.11 cannot subclass Path itself


class Anchored(str):
    """Text that remembers the folder of the file it was written in, in case it is a path."""

    folder: Path

    def __new__(cls, text: str, folder: Path = Path()) -> Self:
        """Return `text`, as written in a file in `folder`."""
        anchored = super().__new__(cls, text)
        anchored.folder = folder
        return anchored

    @property
    def path(self) -> str:
        """The absolute path that the text would name."""
        return os.path.abspath(self.folder / Path(self.replace("\\", "/")).expanduser())


class File(_Path):
    """The type of an option that names a data file, such as trained weights. It is a `Path`.

    A value is relative to the config that gives it, and a default to the plug-in's own file. The
    content is part of the results' key, travels to the workers and goes into the artifact.
    """

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls._existing,
            json_schema_input_schema=core_schema.str_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(
                _serialised, info_arg=True
            ),
        )

    @classmethod
    def _existing(cls, value: object) -> Self:
        if not isinstance(value, str | os.PathLike):
            raise ValueError(f"expected the path of a file, not {value!r}")
        path = (value if isinstance(value, Anchored) else Anchored(os.fspath(value))).path
        require_file(path)
        return cls(path)


def _serialised(file: File, info: core_schema.SerializationInfo[Any]) -> str:
    """Serialise a file as its path. A list in the context collects the files, for their tokens."""
    if not isinstance(info.context, list):
        return str(file)
    info.context.append(DataFile(path=str(file), digest=file_digest(Path(file))))
    return str(info.context[-1].token)


def holds_files(annotation: object) -> bool:
    """Return whether an option's type is `File`, or is built from it."""
    return annotation is File or any(map(holds_files, get_args(annotation)))


def file_defaults(kind: Any) -> dict[str, Any]:
    """Return the defaults of a plug-in class's `File` options, as relative to its own file."""
    home = getattr(sys.modules.get(kind.Options.__module__), "__file__", None)
    folder = Path(home).parent if home else Path()

    def anchored(value: object) -> object:
        if isinstance(value, list | tuple):
            return [anchored(item) for item in value]
        return Anchored(os.fspath(value), folder) if isinstance(value, str | Path) else value

    return {
        name: anchored(field.default)
        for name, field in kind.Options.model_fields.items()
        if holds_files(field.annotation) and isinstance(field.default, str | Path | list | tuple)
    }


def anchored_texts(defaults: dict[str, Any]) -> list[Anchored]:
    """Return the paths among those defaults."""
    values = (value if isinstance(value, list) else [value] for value in defaults.values())
    return [text for texts in values for text in texts if isinstance(text, Anchored)]


@functools.cache
def _scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="relaysim-files-")


_lock = threading.Lock()
_copies: dict[str, str] = {}  # this process's, by the original's digest and name


class DataFile(BaseModel):
    """A `File` as it was when the run was planned. Its content goes wherever it is pickled to."""

    path: str
    digest: str
    _content: bytes | None = PrivateAttr(None)

    @property
    def name(self) -> str:
        """Its name in labels and datasets."""
        return Path(self.path).name

    @property
    def token(self) -> str:
        """What stands for it among a plug-in's options, and so in keys."""
        return f"relaysim-file:{self.digest}"

    @property
    def paths(self) -> set[str]:
        """Where a plug-in may open it."""
        return {self.path, _copies.get(f"{self.digest}/{self.name}", self.path)}

    def _read(self) -> bytes:
        if self._content is None:
            content = Path(self.path).read_bytes() if os.path.isfile(self.path) else b""
            if hashlib.sha256(content).hexdigest() != self.digest:
                raise ConfigError(
                    f"{self.path} has changed since the run was planned. Start it again."
                )
            self._content = content
        return self._content

    def __getstate__(self) -> dict[Any, Any]:
        self._read()
        return super().__getstate__()

    def local_path(self) -> str:
        """Return the file itself, or a copy if this machine lacks it or it has been edited."""
        if os.access(self.path, os.R_OK) and file_digest(Path(self.path)) == self.digest:
            return self.path
        place = f"{self.digest}/{self.name}"
        with _lock:
            if place not in _copies:
                copy = Path(_scratch().name, place)
                write_whole(copy, self._read())
                _copies[place] = str(copy)
        return _copies[place]
