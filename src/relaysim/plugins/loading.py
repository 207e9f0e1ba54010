"""Finding a plug-in by its name, its file, its entry point or the object itself."""

import functools
import inspect
import re
import sys
import traceback
from importlib.metadata import distributions
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from relaysim.common.errors import BadValue, ConfigError, require_file, unknown
from relaysim.common.families import member
from relaysim.config.model import validated
from relaysim.config.settings import Settings
from relaysim.config.values import word
from relaysim.files.fingerprint import code_digest, digest
from relaysim.plugins import undeclared
from relaysim.plugins.live_code import Walk
from relaysim.plugins.objects import Given
from relaysim.plugins.reference import PluginRef, class_in, installed_class, package_digest
from relaysim.plugins.sources import Sources, read_sources

Ref = TypeVar("Ref", bound=PluginRef)

_FILE = re.compile(r"(.*\.py)(:[^/\\]*)?", re.DOTALL)


def split_file(text: str) -> tuple[str, str] | None:
    """Return `file.py` and `:Class`, or None if the text names no Python file."""
    found = _FILE.fullmatch(text)
    return (found[1], found[2] or "") if found else None


def resolve(stage: type[Ref], given: Any) -> Ref:
    """Return the reference to a plug-in of a stage, still without options."""
    if not isinstance(given, str):
        return _from_object(stage, given)
    if parts := split_file(given):
        return _from_file(stage, Path(parts[0]), parts[1].lstrip(": "))
    name = word(given)
    if name in stage.builtin_names():
        return builtin(stage, name)
    if given not in stage.names():
        raise BadValue(f"{unknown(stage.NOUN, given, stage.names())} Your own is `file.py:Class`.")
    kind = _checked(stage, installed_class(stage.GROUP, given), given)
    code = Given(kind).digest()
    return _described(stage, kind, str(given), "entry_point", code, installed=package_digest(kind))


def builtin(stage: type[Ref], name: str) -> Ref:
    """Return the reference to a built-in."""
    return cast("Ref", _builtin(stage, name))


@functools.cache
def _builtin(stage: type[PluginRef], name: str) -> PluginRef:
    kind = _checked(stage, member(stage.BUILTIN, name, *stage.BASES), name)
    return _described(stage, kind, name, "builtin", code_digest(kind.__module__))


def _from_object(stage: type[Ref], value: Any) -> Ref:
    kind = value if inspect.isclass(value) else type(value)
    _checked(stage, kind, kind.__name__)
    given = Given(value)
    return _described(stage, kind, kind.__name__, "object", given.digest(), given=given)


def _from_file(stage: type[Ref], path: Path, class_name: str) -> Ref:
    if not class_name:
        raise BadValue(f"name the class too, as in `{path.name}:My{stage.BASES[0].__name__}`")
    require_file(path)
    name = f"{path.name}:{class_name}"
    try:
        sources = read_sources(path.absolute())
        with undeclared.watching() as opened:
            kind = class_in(sources, class_name)
    except BadValue:
        raise
    except (Exception, SystemExit) as error:
        last_steps = "".join(traceback.format_exception(error, limit=-2)).rstrip()
        raise BadValue(f"{path.name} could not be loaded:\n{last_steps}") from error
    _checked(stage, kind, name)
    undeclared.warn(opened | undeclared.named_in(sources), path.name)
    code = digest(class_name, sources.digest(), _imported_from_elsewhere(sources))
    return _described(stage, kind, name, "file", code, sources=sources)


def _imported_from_elsewhere(sources: Sources) -> list[str]:
    """Return digests of the user's modules that the sources found through `sys.path`."""
    beside = {place.partition("/")[0].removesuffix(".py") for place in sources.texts}
    tops = {name.partition(".")[0] for name in sources.imported()} - beside
    found = []
    for top in sorted(tops & set(sys.modules)):
        walk = Walk()
        code = walk.key(sys.modules[top], sources.main)
        if walk.modules:
            found.append(code)
    return found


def _checked(stage: type[PluginRef], kind: Any, name: str) -> Any:
    if not (inspect.isclass(kind) and issubclass(kind, stage.BASES)):
        bases = " or ".join(f"{stage.IMPORTED_FROM}.{base.__name__}" for base in stage.BASES)
        raise BadValue(f"`{name}` must be a subclass of {bases}")
    for method in stage.missing(kind):
        arguments = ", ".join(inspect.signature(getattr(kind, method)).parameters)
        raise BadValue(f"`{name}` must define `{method}({arguments})`")
    if not (inspect.isclass(kind.Options) and issubclass(kind.Options, BaseModel)):
        raise BadValue(f"`{name}`: declare its settings as `class Options(relaysim.Options)`")
    for attribute in ("uses_settings", "libraries"):
        if isinstance(names := getattr(kind, attribute), str):
            raise BadValue(f"`{name}`: write `{attribute}` as a tuple, ('{names}',)")
    for key in kind.uses_settings:
        if key not in Settings.model_fields:
            raise BadValue(f"`{name}`, uses_settings: {unknown('key', key, Settings.model_fields)}")
    return kind


def _described(stage: type[Ref], kind: Any, name: str, origin: str, code: str, **more: Any) -> Ref:
    if origin != "builtin":  # a user's code may call any of the parts that relaysim offers
        code = digest(code, code_digest("relaysim.parts"))
    label = vars(kind).get("label") or kind.__name__
    values = {"name": name, "origin": origin, "label": label, "digest": code}
    values |= {"uses_settings": kind.uses_settings, "libraries": kind.libraries}
    try:
        ref = validated(stage, values | more | stage.traits(kind), name)
    except ConfigError as error:
        raise BadValue(f"in the class {name}, {error}") from None
    for library in ref.libraries if ref.foreign else ():  # a built-in says which extra it needs
        if not any(distributions(name=library)):
            raise BadValue(
                f"`{name}`, libraries: no package `{library}` is installed. Give the name that "
                "`pip list` shows, such as scikit-learn for sklearn."
            )
    return ref
