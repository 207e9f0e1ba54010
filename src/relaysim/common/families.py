"""Built-ins of one kind, each a class in a file of its own. No other file lists them."""

import functools
import importlib
import pkgutil
from pathlib import Path
from typing import Generic, TypeVar

from relaysim.common.errors import RelaysimError

_Member = TypeVar("_Member")
_SOURCE = Path(__file__).parents[2]


@functools.cache
def member_names(package: str) -> tuple[str, ...]:
    """Return the names of a package's public modules, without importing any."""
    folder = _SOURCE.joinpath(*package.split("."))
    names = (module.name for module in pkgutil.iter_modules([str(folder)]))
    return tuple(name for name in names if not name.startswith("_"))


def member(package: str, name: str, base: type[_Member]) -> type[_Member]:
    """Return the last subclass of `base` that a module of the package defines."""
    module = importlib.import_module(f"{package}.{name}")
    for kind in reversed(vars(module).values()):
        if isinstance(kind, type) and issubclass(kind, base) and kind.__module__ == module.__name__:
            return kind
    raise RelaysimError(f"{module.__file__} must define a subclass of {base.__name__}")


class Family(Generic[_Member]):
    """The subclasses of `base` in a package, by the names of their files."""

    def __init__(self, package: str, base: type[_Member]) -> None:
        self._package, self._base = package, base

    def __getitem__(self, name: str) -> type[_Member]:
        return self.members[name]

    @functools.cached_property
    def members(self) -> dict[str, type[_Member]]:
        """All members, which are imported on first use."""
        names = member_names(self._package)
        return {name: member(self._package, name, self._base) for name in names}
