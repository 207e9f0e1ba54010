"""The files that a setting names, and the arrays that Python gives in their place."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field

from relaysim.common.errors import ConfigError
from relaysim.config.model import Model
from relaysim.files.fingerprint import digest, file_digest

_ARRAY = "array "


class InputFile(Model):
    """A file that results depend on, or a set of files that has a name in place of a path."""

    path: str
    digest: str
    parts: tuple[tuple[str, "InputFile"], ...] = ()  # each file of a set, after the array it holds

    @classmethod
    def joined(cls, parts: Mapping[str, "InputFile"]) -> "InputFile":
        """Return a set of files. Its folder is its digest, which tells it from its namesakes."""
        content = digest({role: file.digest for role, file in parts.items()})
        name = " + ".join(Path(file.path).name for file in parts.values())
        return cls(path=f"{content}/{name}", digest=content, parts=tuple(parts.items()))

    def unchanged(self) -> Path:
        """Return the path, if the file is still the one that was planned with."""
        path = Path(self.path)
        if not path.is_file() or file_digest(path) != self.digest:
            raise ConfigError(f"{path} has changed since the run was planned. Start it again.")
        return path


class InputArrays(InputFile):
    """Arrays in the place of a file. They stay with the driver: a task gets only its own part."""

    arrays: dict[str, Any] = Field(default_factory=dict, exclude=True, repr=False)
    parsed: dict[Any, Any] = Field(default_factory=dict, exclude=True, repr=False)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Name arrays after their content."""
        arrays = {str(name): np.ascontiguousarray(array) for name, array in given.items()}
        if any(array.dtype.kind not in "iufc" for array in arrays.values()):
            raise ValueError("expected arrays of numbers")
        described = {
            name: (array.dtype.str, array.shape, hashlib.sha256(array.data).hexdigest())
            for name, array in arrays.items()
        }
        content = digest(described)
        return cls(path=_ARRAY + content[:6], digest=content, arrays=arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InputArrays) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return _bare, (self.path, self.digest)


def _bare(path: str, content: str) -> InputFile:
    return InputFile(path=path, digest=content)


def is_fixed_codebook(name: str) -> bool:
    """Return whether a value of `codebook` is one given codebook, and not a method."""
    return name.startswith(_ARRAY) or ("." in name and ".py" not in name and ":" not in name)
