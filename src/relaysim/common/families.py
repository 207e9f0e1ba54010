"""Built-ins of one kind, each a file that sets `PLUGIN`. No other file lists them."""

import functools
import importlib
import pkgutil
from pathlib import Path
from typing import Generic, TypeVar, cast

_Member = TypeVar("_Member")
_SOURCE = Path(__file__).parents[2]


@functools.cache
def member_names(package: str) -> tuple[str, ...]:
    """Return the names of a package's public modules, without importing any."""
    folder = _SOURCE.joinpath(*package.split("."))
    names = (module.name for module in pkgutil.iter_modules([str(folder)]))
    return tuple(name for name in names if not name.startswith("_"))


class Family(Generic[_Member]):
    """The members of a package, by the names of their files."""

    def __init__(self, package: str) -> None:
        self._package = package

    def __getitem__(self, name: str) -> _Member:
        return self.members[name]

    @functools.cached_property
    def members(self) -> dict[str, _Member]:
        """All members, which are imported on first use."""
        return {
            name: cast("_Member", importlib.import_module(f"{self._package}.{name}").PLUGIN)
            for name in member_names(self._package)
        }
