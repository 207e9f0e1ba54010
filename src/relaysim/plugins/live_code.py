"""A digest of code as it stands in memory, for plug-ins that Python has already imported.

Their files prove nothing: a module may have been edited since, and a notebook has none. So the
walk follows what would really run: functions, the globals that they read, classes and data. Data
counts as it would be pickled. Whatever an installed library defines counts by its name alone.
"""

import contextlib
import dis
import functools
import gc
import hashlib
import importlib.util
import io
import re
import site
import sys
import sysconfig
import uuid
import warnings
from collections import ChainMap
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, ClassVar

import cloudpickle
import numpy as np

from relaysim.files.array_files import encode_arrays
from relaysim.files.fingerprint import code_digest, digest, file_digest

_SCALARS = (type(None), type(...), bool, int, float, complex, str, range)
_IMMUTABLE_TYPE = 1 << 8  # the flag of types that are written in C
_ADDRESS = re.compile(r":(\d{6,20})$")  # pydantic adds a class's address to its name
_STATELESS = ("lock", "RLock", "_lru_list_elem")
_COMPILERS = ("numba", "jax")
# Members of classes and modules that say where they came from, or that follow from the others.
_DERIVED = (
    *("__doc__", "__module__", "__firstlineno__", "__name__", "__package__", "__file__"),
    *("__path__", "__spec__", "__loader__", "__cached__", "__builtins__", "__warningregistry__"),
    *("__dict__", "__weakref__", "__slotnames__", "__annotat", "__signature__", "_abc_impl"),
    *("__pydantic_core_schema__", "__pydantic_validator__", "__pydantic_serializer__"),
    *("__pydantic_parent_namespace__", "__pydantic_setattr_handlers__"),
)


def _reduce_npz(archive: np.lib.npyio.NpzFile) -> tuple[Any, ...]:
    return np.load, (io.BytesIO(encode_arrays(".npz", archive)), None, archive.allow_pickle)


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle, which here also takes an open `.npz` file."""

    dispatch_table: ClassVar = ChainMap(
        {np.lib.npyio.NpzFile: _reduce_npz}, cloudpickle.Pickler.dispatch_table
    )


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    own = (paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib"))
    return (*own, *site.getsitepackages(), site.getusersitepackages())


def in_a_library(file: str) -> bool:
    """Return whether a file is part of Python or of an installed package."""
    return file.startswith(_library_folders()) or "site-packages" in Path(file).parts


class _Variable(tuple[str, object]):
    """A name in the user's code, and its value."""


class Walk:
    """One pass over live objects. The package `own` is followed even if it is installed."""

    def __init__(self, own: str = "") -> None:
        self._own = own
        self._seen: dict[int, tuple[object, str]] = {}  # holds each object, so ids stay unique
        self._unkeyed: dict[str, Exception] = {}  # by the variable that leads to the value
        self.modules: set[str] = set()
        """The user's own modules that the walk has met."""

    def key(self, value: object, who: str) -> str:
        """Return the digest, or else warn and return one that matches no stored result."""
        found = self.digest(value, who)
        for name, reason in self._unkeyed.items():
            message = f"{who} is computed afresh in every run, because `{name}` cannot be keyed"
            warnings.warn(f"{message}: {reason}", stacklevel=1)
        files = (getattr(sys.modules.get(name), "__file__", None) or "" for name in self.modules)
        compiled = sorted(file_digest(Path(file)) for file in files if file.endswith(".so"))
        return uuid.uuid4().hex if self._unkeyed else digest(found, compiled)

    def digest(self, value: object, name: str = "") -> str:
        """Return a digest of all that can be seen of a value, which the variable `name` holds."""
        if type(value) is str and (tag := _ADDRESS.search(value)) and int(tag[1]) in self._seen:
            value = value.removesuffix(tag[0])
        if type(value) in _SCALARS:
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "circular"
            name = value[0] if isinstance(value, _Variable) else name
            try:
                parts = [self.digest(part, name) for part in self._parts(value, name)]
            except Exception as error:  # pickle refuses it, or it is nested too deeply
                self._unkeyed.setdefault(name, error)
                parts = []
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

    def _is_defined_by_a_library(self, value: Any) -> bool:
        """Tell what a library holds under its name from what it has built for the user."""
        module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
        if not (isinstance(module, str) and isinstance(name, str)) or self._is_local(module):
            return False
        found = sys.modules.get(module)
        for part in name.split("."):
            found = getattr(found, part, None)
        return found is value or (isinstance(value, type) and value.__flags__ & _IMMUTABLE_TYPE > 0)

    def _parts(self, value: Any, name: str) -> list[object]:
        if type(value) in (bytes, bytearray):
            return [hashlib.sha256(value).hexdigest()]
        if type(value) in (tuple, list, _Variable):
            return list(value)
        if type(value) in (set, frozenset):
            return [*sorted(self.digest(item, name) for item in value)]
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, CodeType):
            return _code(value)
        if isinstance(value, ModuleType):
            return _members(vars(value)) if self._is_local(value.__name__) else [value.__name__]
        if callable(value) and self._is_defined_by_a_library(value):
            return _by_name(value.__module__, value.__qualname__)
        if isinstance(value, type):
            return [value.__name__, type(value), value.__bases__, *_members(vars(value))]
        if isinstance(value, FunctionType):
            return self._function(value)
        # A user's class may keep attributes from pickle, and still compute with them.
        own = object.__getstate__(value) if self._is_local(type(value).__module__) else None
        attributes = _members(own) if isinstance(own, dict) else [own]
        return [type(value), *attributes, *_state(value)]

    def _function(self, function: FunctionType) -> list[object]:
        held: list[object] = [vars(function), function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # an empty cell
                held.append(cell.cell_contents)
        space = function.__globals__
        module = space.get("__name__") or "__main__"
        if not self._is_local(module):  # a library's decorator holds the user's function
            return [*_by_name(module, function.__code__.co_qualname), *held]
        steps = list(_instructions(function.__code__))
        names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        if lookups := names & {"globals", "eval", "exec"}:
            raise TypeError(f"it calls {min(lookups)}(), and so may read any variable")
        held += _members({name: space[name] for name in sorted(names & set(space))})
        held += self._imports(steps, space.get("__package__"))
        return [*_code(function.__code__, function.__doc__), *held]

    def _imports(self, steps: list[dis.Instruction], package: str | None) -> Iterator[ModuleType]:
        """Import now, and yield, the user's modules that a function imports when it runs."""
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


def _members(space: Mapping[str, object]) -> list[object]:
    return [_Variable(item) for item in space.items() if not item[0].startswith(_DERIVED)]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of a function, and of the functions inside it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _code(code: CodeType, docstring: str | None = None) -> list[object]:
    """Return what a function's body does, without its place in a file."""
    constants = code.co_consts
    if docstring is not None and constants[:1] == (docstring,):
        constants = constants[1:]
    names = code.co_names, code.co_varnames, code.co_freevars
    return [code.co_code, code.co_exceptiontable, constants, names, code.co_argcount]


def _state(value: Any) -> list[object]:
    """Return what pickle would save of an object, unless that says too much or too little."""
    kind = type(value)
    if kind.__name__ in _STATELESS:
        return []
    if kind in (property, functools.cached_property):  # without the docstring
        return [getattr(value, name, None) for name in ("fget", "fset", "func")]
    if kind.__module__.startswith(_COMPILERS) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if kind.__name__ == "_lru_cache_wrapper":  # with its results, which may stem from older code
        return gc.get_referents(value)
    if "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor):
        return [value.numpy(force=True)]  # its pickle holds an address
    reducer = Pickler.dispatch_table.get(kind)
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # the name of a global
        return [getattr(value, "__module__", None), reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
