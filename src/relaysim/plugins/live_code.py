"""A digest of code as it stands in memory, for plug-ins that Python has already imported.

Their files prove nothing: a module may have been edited since, and a notebook has none. So the
walk follows what would really run: functions, the globals that they name, classes and data. It
stops at installed libraries, which count by name alone.
"""

import contextlib
import dis
import functools
import gc
import hashlib
import importlib
import importlib.util
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from relaysim.files.fingerprint import code_digest, digest, file_digest

_SCALARS = (type(None), type(...), bool, int, float, complex, str, range)
_BOOKKEEPING = (
    *("__pydantic", "__annotat", "_abc_", "__dataclass_", "__signature__", "__dict__"),
    *("__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
)


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    own = (paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib"))
    return (*own, *site.getsitepackages(), site.getusersitepackages())


def in_a_library(file: str) -> bool:
    """Return whether a file is part of Python or of an installed package."""
    return file.startswith(_library_folders()) or "site-packages" in Path(file).parts


class Walk:
    """One pass over live objects. The package `own` is followed even if it is installed."""

    def __init__(self, own: str = "") -> None:
        self._own = own
        self._seen: dict[int, tuple[object, str]] = {}  # holds each object, so ids stay unique
        self.modules: set[str] = set()
        """The user's own modules that the walk has met."""

    def digest(self, value: object) -> str:
        """Return a digest that changes whenever what `value` does may have changed."""
        try:
            return self._visit(value)
        except RecursionError:  # too deep to vouch for, so it matches nothing
            return uuid.uuid4().hex

    def _visit(self, value: object) -> str:
        if type(value) in _SCALARS:
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "circular"
            parts = [self._visit(part) for part in self._parts(value)]
            self._seen[id(value)] = value, digest(type(value).__name__, parts)
        return self._seen[id(value)][1]

    def _is_local(self, name: str) -> bool:
        top = name.partition(".")[0]
        home = sys.modules.get(top, sys.modules.get(name))
        file = getattr(home, "__file__", None)
        if top == "relaysim" or (not file and top in sys.stdlib_module_names):
            return False
        places = [file or "", *getattr(home, "__path__", ())]
        if top != self._own and any(map(in_a_library, places)):
            return False
        self.modules.add(name)
        return True

    def _parts(self, value: object) -> list[object]:
        if isinstance(value, bytes | bytearray):
            return [hashlib.sha256(value).hexdigest()]
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if isinstance(value, tuple | list) and type(value) in (tuple, list):
            return list(value)
        if isinstance(value, set | frozenset):
            return [*sorted(map(self._visit, value))]
        if isinstance(value, Mapping) and type(value).__module__ == "builtins":
            return list(value.items())
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            return _code(value)
        return _state(value)

    def _module(self, module: ModuleType) -> list[object]:
        if not self._is_local(module.__name__):
            return [module.__name__]
        file = Path(getattr(module, "__file__", None) or "")
        compiled = file_digest(file) if file.suffix in (".so", ".pyd") else None
        return [compiled, *(item for item in vars(module).items() if not item[0].startswith("__"))]

    def _class(self, kind: type) -> list[object]:
        if not self._is_local(kind.__module__):
            return _by_name(kind.__module__, kind.__qualname__)
        members = (item for item in vars(kind).items() if not item[0].startswith(_BOOKKEEPING))
        return [kind.__name__, kind.__bases__, *members]

    def _function(self, function: FunctionType) -> list[object]:
        held: list[object] = [vars(function)]  # a library's decorator holds the user's function
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # an empty cell
                held.append(cell.cell_contents)
        space = function.__globals__
        module = space.get("__name__") or "__main__"
        if not self._is_local(module):
            return [*_by_name(module, function.__qualname__), *held]
        codes = list(_nested(function.__code__))
        names = sorted({name for code in codes for name in code.co_names} & set(space))
        held += [(name, space[name]) for name in names if not name.startswith("__")]
        held += [found for code in codes for found in self._imports(code, space.get("__package__"))]
        body = _code(function.__code__, function.__doc__)
        return [*body, function.__defaults__, function.__kwdefaults__, *held]

    def _imports(self, code: CodeType, package: str | None) -> Iterator[ModuleType]:
        """Import now, and yield, the user's modules that a function imports when it runs."""
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, children, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname != "IMPORT_NAME":
                continue
            with contextlib.suppress(ImportError, ValueError):
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                top = name.partition(".")[0]
                spec = importlib.util.find_spec(top)
                if spec and (top == self._own or not in_a_library(spec.origin or "")):
                    yield __import__(name, fromlist=children.argval or ["__name__"])


def _by_name(module: str, name: str) -> list[object]:
    ours = module.startswith("relaysim.")
    return [module, name, code_digest(module) if ours else None]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _code(code: CodeType, docstring: str | None = None) -> list[object]:
    """Return what a function's body does, without its place in a file."""
    constants = code.co_consts
    if docstring is not None and constants[:1] == (docstring,):
        constants = constants[1:]
    names = code.co_names, code.co_varnames, code.co_freevars
    return [code.co_code, code.co_exceptiontable, constants, names, code.co_argcount]


def _state(value: object) -> list[object]:
    """Return what any other object is made of: the function that it wraps, or its pickled state."""
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    attributes = getattr(value, "__dict__", {})
    if "__wrapped__" in attributes and in_a_library(_home(type(value))):  # a cache or a compiler
        # What a cache holds may stem from older code. Only the collector can look inside it.
        held = gc.get_referents(value) if hasattr(value, "cache_info") else []
        return [type(value), attributes["__wrapped__"], *held]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # a lock, an open file and the like
        return [type(value), attributes]
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _home(kind: type) -> str:
    return getattr(sys.modules.get(kind.__module__), "__file__", None) or ""
