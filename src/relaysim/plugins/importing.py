"""Running a plug-in's sources from their text.

Each set of sources lives under a package name of its own, so an edited file never meets the
modules of its earlier version, nor those of a namesake in another folder.
"""

import builtins
import importlib
import importlib.util
import linecache
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType

from relaysim.files.fingerprint import digest
from relaysim.plugins.sources import Sources

_lock = threading.RLock()


def run_sources(sources: Sources) -> ModuleType:
    """Return the main file's module. Each file runs once per process."""
    return _Importer(sources).run(sources.main.removesuffix(".py").replace(".", "_"), sources.main)


class _Importer:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._root = f"_relaysim_user_{digest(sources.folder, sources.texts)[:16]}"
        sys.modules.setdefault(self._root, ModuleType(self._root))

    def _holds(self, name: str) -> bool:
        stem = name.replace(".", "/")
        places = self._sources.texts
        return f"{stem}.py" in places or any(place.startswith(f"{stem}/") for place in places)

    def _load(self, name: str) -> ModuleType:
        if not name:
            return sys.modules[self._root]
        if not self._holds(name):
            raise ModuleNotFoundError(f"No module named '{name}' beside {self._sources.main}")
        package, _, child = name.rpartition(".")
        parent, stem = self._load(package), name.replace(".", "/")
        place = f"{stem}.py" if f"{stem}.py" in self._sources.texts else f"{stem}/__init__.py"
        module = self.run(name, place)
        vars(parent).setdefault(child, module)
        return module

    def run(self, name: str, place: str) -> ModuleType:
        """Return the module of one file. A package without `__init__.py` is empty."""
        unique = f"{self._root}.{name}"
        with _lock:
            if unique in sys.modules:
                return sys.modules[unique]
            module = sys.modules[unique] = ModuleType(unique)
            file, text = str(Path(self._sources.folder, place)), self._sources.texts.get(place, "")
            is_package = place.endswith("/__init__.py")
            module.__file__ = file
            module.__package__ = unique if is_package else unique.rpartition(".")[0]
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._statement}
            linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
            try:
                exec(compile(text, file, "exec"), vars(module))
            except BaseException:
                del sys.modules[unique]
                raise
            return module

    def _own_name(self, name: str, package: str | None) -> str | None:
        """Return a module's name among the sources, or None if it is not one of them."""
        name = importlib.util.resolve_name(name, package)
        if name.startswith(self._root):
            return name.removeprefix(self._root).lstrip(".")
        return name if self._holds(name.partition(".")[0]) else None

    def _statement(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """Stand in for `__import__`."""
        own = self._own_name("." * level + name, str((globals or {}).get("__package__")))
        if own is None:
            module = builtins.__import__(name, globals, locals, fromlist or (), level)
            return self._importlib() if module is importlib else module
        module = self._load(own)
        if not fromlist:
            return self._load(own.partition(".")[0])
        for child in fromlist:
            inner = f"{own}.{child}".lstrip(".")
            if not hasattr(module, child) and self._holds(inner):
                self._load(inner)
        return module

    def _importlib(self) -> ModuleType:
        """Return an `importlib` whose `import_module` finds the sources first."""

        def import_module(name: str, package: str | None = None) -> ModuleType:
            own = self._own_name(name, package)
            return importlib.import_module(name, package) if own is None else self._load(own)

        stand_in = ModuleType("importlib")
        vars(stand_in).update(
            import_module=import_module, __getattr__=lambda name: getattr(importlib, name)
        )
        return stand_in
