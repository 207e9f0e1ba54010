"""A reference to a plug-in: all that any process needs to build it, and its part of a key."""

import copy
import functools
import inspect
import sys
from importlib.metadata import entry_points
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar, Literal, Self, TypeVar, cast

from pydantic import BaseModel, Field

from relaysim.common.errors import BadValue, unknown
from relaysim.common.families import member, member_names
from relaysim.config.model import Model
from relaysim.config.settings import Settings
from relaysim.files.fingerprint import digest, syntax_digest
from relaysim.plugins.base import Plugin
from relaysim.plugins.data_files import DataFile
from relaysim.plugins.importing import run_sources
from relaysim.plugins.sources import Sources, read_sources

_Plugin = TypeVar("_Plugin", bound=Plugin)


class PluginRef(Model):
    """Each stage has a subclass, whose further fields are read from the plug-in's class."""

    KEY: ClassVar[str]
    """The key that names such a plug-in in a config."""
    NOUN: ClassVar[str]
    BASES: ClassVar[tuple[type[Plugin], ...]]
    IMPORTED_FROM: ClassVar[str] = "relaysim"
    """Where users find the bases."""
    BUILTIN: ClassVar[str]
    """The package with one module for each built-in."""
    GROUP: ClassVar[str]
    """The group of entry points."""
    REQUIRED: ClassVar[tuple[str, ...]]
    """The methods of its bases that a plug-in must replace."""

    name: str
    origin: Literal["builtin", "file", "entry_point", "object"]
    label: str
    digest: str  # of its code
    uses_settings: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()
    sources: Sources | None = None
    installed: str = ""  # a digest of the files of an entry point's package
    given: Any = Field(None, exclude=True)  # a `Given`

    options: dict[str, Any] = Field(default_factory=dict)  # with a token for each data file
    files: tuple[DataFile, ...] = ()
    settings: dict[str, Any] = Field(default_factory=dict)  # those that it uses

    @classmethod
    def builtin_names(cls) -> list[str]:
        """Return the names of the built-ins."""
        return list(member_names(cls.BUILTIN))

    @classmethod
    def names(cls) -> list[str]:
        """Return the names of the built-ins, then those of installed plug-ins."""
        return cls.builtin_names() + sorted(entry_points(group=cls.GROUP).names)

    @classmethod
    def missing(cls, kind: type[Plugin]) -> list[str]:
        """Return the required methods that a class has not defined."""
        stubs = [vars(b)[name] for b in cls.BASES for name in cls.REQUIRED if name in vars(b)]
        return [name for name in cls.REQUIRED if getattr(kind, name, None) in stubs]

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Return what a class says of itself, so that planning need not run its code again."""
        base = next(base for base in cls.BASES if issubclass(kind, base))
        own = set(cls.model_fields) - set(PluginRef.model_fields)
        return {name: getattr(kind, name) for name in own if hasattr(base, name)}

    @property
    def key(self) -> str:
        """Identifies all that it computes with."""
        return digest(self.digest, self.options, self.settings)

    @property
    def reads(self) -> frozenset[str]:
        """The settings that it reads, and the one that names it."""
        return frozenset({self.KEY, *self.uses_settings})

    @property
    def foreign(self) -> bool:
        """Whether its code is not part of relaysim."""
        return self.origin != "builtin"

    @property
    def identity(self) -> str:
        """Like `key`, but the same in every version of relaysim, for naming files."""
        return digest(self.name, self.digest if self.foreign else "", self.options, self.settings)

    @property
    def shown_options(self) -> dict[str, Any]:
        """The options, with data files by their names."""
        return dict(_replaced(self.options, {file.token: file.name for file in self.files}))

    def find_class(self) -> type[Plugin]:
        """Return the plug-in's class."""
        if self.given:
            found = self.given.kind
        elif self.sources:
            found = class_in(self.sources, self.name.rpartition(":")[2])
        elif self.installed:
            found = installed_class(self.GROUP, self.name)
            if package_digest(found) != self.installed:
                raise BadValue(
                    f"the installed {self.NOUN} `{self.name}` differs from the one planned"
                )
        else:
            found = member(self.BUILTIN, self.name, *self.BASES)
        return cast("type[Plugin]", found)

    def under(self, settings: Settings) -> Self:
        """Return the reference with the values of the settings that it uses."""
        if not self.uses_settings:
            return self
        used = settings.model_dump(mode="json", include=set(self.uses_settings))
        return self.model_copy(update={"settings": used})

    def with_options(self, options: BaseModel) -> Self:
        """Return the reference with validated options."""
        files: list[DataFile] = []
        values = options.model_dump(mode="json", context=files)
        update: dict[str, Any] = {"options": values, "files": tuple(files)}
        if self.given and isinstance(self.given.value, Plugin):
            old = getattr(self.given.value, "options", options)
            before, after = old.model_dump(mode="json"), options.model_dump(mode="json")
            changed = {name: value for name, value in options if before[name] != after[name]}
            update["given"] = self.given.with_options(changed)
        return self.model_copy(update=update)

    def build(self, base: type[_Plugin]) -> _Plugin:
        """Return a new object of the plug-in, which is known to be a `base`."""
        options = _replaced(self.options, {file.token: file.local_path() for file in self.files})
        kind = self.find_class()
        is_object = self.given and isinstance(self.given.value, Plugin)
        plugin = copy.copy(self.given.value) if is_object else kind.__new__(kind, **options)
        if self.settings:
            plugin.settings = SimpleNamespace(**self.settings)
        if is_object:
            vars(plugin)["options"] = kind.Options(**options)
        else:
            kind.__init__(plugin, **options)
        assert isinstance(plugin, base)
        return plugin


def _replaced(value: Any, texts: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _replaced(item, texts) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, texts) for item in value]
    return texts.get(value, value) if isinstance(value, str) else value


def class_in(sources: Sources, name: str) -> Any:
    """Return what a plug-in's file defines under a name."""
    defined = vars(run_sources(sources))
    if name not in defined:
        classes = [key for key, value in defined.items() if inspect.isclass(value)]
        raise BadValue(f"{sources.main}: {unknown('class', name, classes)}")
    return defined[name]


def installed_class(group: str, name: str) -> Any:
    """Return what an entry point names."""
    found = entry_points(group=group, name=name)
    if not found:
        raise BadValue(f"the package that provides `{name}` is not installed here")
    return found[name].load()


@functools.cache
def package_digest(kind: type) -> str:
    """Return a digest of a class's package, as it was on disk when this process first used it."""
    top = sys.modules[kind.__module__.partition(".")[0]]
    if not hasattr(top, "__path__"):
        return read_sources(Path(top.__file__ or "")).digest()
    files = sorted(file for folder in top.__path__ for file in Path(folder).rglob("*.py"))
    return digest([syntax_digest(file.read_bytes()) for file in files])
