"""Finding a scheme by its name, its file, its entry point or the object itself."""

import functools
import hashlib
import importlib
import inspect
import pkgutil
import sys
import traceback
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from relaysim.common.errors import BadValue, unknown
from relaysim.common.fingerprint import code_digest
from relaysim.schemes import builtin, user_code
from relaysim.schemes.base import Scheme
from relaysim.schemes.switched import SwitchedScheme

ENTRY_POINT_GROUP = "relaysim.schemes"


class SchemeRef(BaseModel):
    """All that any process needs to build a scheme, and a digest of its code."""

    model_config = ConfigDict(frozen=True)

    name: str
    origin: Literal["builtin", "file", "entry_point", "object"]
    label: str
    switched: bool
    digest: str
    sources: dict[str, str] = {}
    given: Any = Field(None, exclude=True)

    def find_class(self) -> type[Scheme] | type[SwitchedScheme]:
        """Return the scheme's class."""
        found: type[Scheme] | type[SwitchedScheme]
        if self.origin == "builtin":
            found = _builtin_class(self.name)
        elif self.origin == "file":
            found = _file_class(self.name, self.sources)
        elif self.origin == "entry_point":
            found, digest = _installed(self.name)
            if _with_parts(digest) != self.digest:
                raise BadValue(f"the installed scheme `{self.name}` differs from the one planned")
        else:
            found = (
                type(self.given) if isinstance(self.given, Scheme | SwitchedScheme) else self.given
            )
        return found

    def build(self, options: dict[str, Any]) -> Scheme | SwitchedScheme:
        """Return the scheme, with these options."""
        if isinstance(self.given, Scheme | SwitchedScheme):
            scheme = object.__new__(type(self.given))
            vars(scheme).update(vars(self.given), options=self.given.Options(**options))
            return scheme
        return self.find_class()(**options)


def builtin_names() -> list[str]:
    """Return the names of the built-in schemes."""
    return [module.name for module in pkgutil.iter_modules(builtin.__path__)]


def scheme_names() -> list[str]:
    """Return the names of the built-in schemes, then those of installed ones."""
    return builtin_names() + sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def resolve(scheme: Any) -> SchemeRef:
    """Describe a scheme given by name, as `file.py:Class`, or as a class or an object."""
    if not isinstance(scheme, str):
        kind = scheme if inspect.isclass(scheme) else type(scheme)
        return _described(kind, kind.__name__, "object", _object_digest(scheme, kind), given=scheme)
    if ".py" in scheme:
        return _from_file(scheme)
    name = scheme.strip().lower().replace("-", "_").replace(" ", "_")
    if name in builtin_names():
        digest = code_digest(f"{builtin.__name__}.{name}")
        return _described(_builtin_class(name), name, "builtin", digest)
    if scheme not in scheme_names():
        raise BadValue(f"{unknown('scheme', scheme, scheme_names())} Your own is `file.py:Class`.")
    kind, digest = _installed(scheme)
    return _described(kind, str(scheme), "entry_point", digest)


def _with_parts(digest: str) -> str:
    """A user's scheme may call any of the parts that relaysim offers."""
    return hashlib.sha256((digest + code_digest("relaysim.parts")).encode()).hexdigest()


def _described(kind: Any, name: str, origin: Any, digest: str, **more: Any) -> SchemeRef:
    if not (inspect.isclass(kind) and issubclass(kind, Scheme | SwitchedScheme)):
        raise BadValue(f"`{name}` must be a subclass of relaysim.Scheme or relaysim.SwitchedScheme")
    if not issubclass(kind.Options, BaseModel):
        raise BadValue(f"`{name}`: declare its settings as `class Options(relaysim.Options)`")
    digest = digest if origin == "builtin" else _with_parts(digest)
    label = vars(kind).get("label") or kind.__name__
    switched = issubclass(kind, SwitchedScheme)
    return SchemeRef(
        name=name, origin=origin, label=label, switched=switched, digest=digest, **more
    )


def _builtin_class(name: str) -> Any:
    return importlib.import_module(f"{builtin.__name__}.{name}").SCHEME


def _file_class(name: str, sources: dict[str, str]) -> Any:
    file, _, class_name = name.rpartition(":")
    module = vars(user_code.load_module(Path(file).stem, sources))
    if class_name not in module:
        classes = [key for key, value in module.items() if inspect.isclass(value)]
        raise BadValue(f"{file}: {unknown('class', class_name, classes)}")
    return module[class_name]


def _from_file(scheme: str) -> SchemeRef:
    file, _, class_name = scheme.rpartition(":")
    if not file.endswith(".py"):
        raise BadValue(f"name the class too, as in `{Path(scheme).name}:MyScheme`")
    path = Path(file)
    if not path.is_file():
        raise BadValue(f"there is no file {path}. Paths are relative to the config file.")
    name = f"{path.name}:{class_name}"
    try:
        sources = user_code.read_sources(path)
        kind = _file_class(name, sources)
    except BadValue:
        raise
    except Exception as error:
        last_steps = "".join(traceback.format_exception(error, limit=-2)).rstrip()
        raise BadValue(f"{path.name} could not be loaded:\n{last_steps}") from error
    return _described(kind, name, "file", user_code.digest_of(sources), sources=sources)


def _package_sources(kind: type) -> bytes:
    """Return the source of the module that defines a class, with the rest of its package."""
    top = sys.modules.get(kind.__module__.partition(".")[0])
    file = getattr(top, "__file__", None)
    if kind.__module__ == "__main__" or not file or not file.endswith(".py"):
        return b""
    if not hasattr(top, "__path__"):
        return user_code.digest_of(user_code.read_sources(Path(file))).encode()
    return b"".join(path.read_bytes() for path in sorted(Path(file).parent.rglob("*.py")))


@functools.cache
def _installed(name: str) -> tuple[Any, str]:
    found = entry_points(group=ENTRY_POINT_GROUP, name=name)
    if not found:
        raise BadValue(f"the package that provides the scheme `{name}` is not installed here")
    kind = found[name].load()
    return kind, hashlib.sha256(_package_sources(kind)).hexdigest()


def _object_digest(scheme: Any, kind: type) -> str:
    """Pickle a notebook's class by value, which takes in the functions and globals it uses."""
    import cloudpickle

    try:
        frozen = cloudpickle.dumps(scheme)
    except Exception as error:
        raise BadValue(f"`{kind.__name__}` cannot be sent to workers: {error}") from error
    return hashlib.sha256(frozen + _package_sources(kind)).hexdigest()
