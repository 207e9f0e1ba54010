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


def member(package: str, name: str, *bases: type[_Member]) -> type[_Member]:
    """Return the subclass of a base that a module defines, and does not itself build on."""
    module = importlib.import_module(f"{package}.{name}")
    classes = {item for item in vars(module).values() if isinstance(item, type)}
    own = [c for c in classes if issubclass(c, bases) and c.__module__ == module.__name__]
    leaves = [kind for kind in own if not any(kind in other.__bases__ for other in own)]
    if len(leaves) != 1:
        wanted = " or ".join(base.__name__ for base in bases)
        raise RelaysimError(
            f"{module.__file__} must define one subclass of {wanted}, and has {len(leaves)}"
        )
    return leaves[0]


class Family(Generic[_Member]):
    """The subclasses of `base` in a package, by the names of their files."""

    def __init__(self, package: str, base: type[_Member]) -> None:
        self._package = package
        self._member = functools.cache(lambda name: member(package, name, base))

    def __getitem__(self, name: str) -> type[_Member]:
        return self._member(name)

    @property
    def members(self) -> dict[str, type[_Member]]:
        """All members. Each is imported on its first use."""
        return {name: self[name] for name in member_names(self._package)}
