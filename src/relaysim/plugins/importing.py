"""Running a plug-in's sources from their text.

Each set of sources is a package with a name of its own, so an edited file never meets the modules
of its earlier version, nor those of a namesake in another folder.
"""

import builtins
import importlib
import linecache
import sys
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from relaysim.files.fingerprint import digest
from relaysim.plugins.sources import Sources


def run_sources(sources: Sources) -> ModuleType:
    """Return the main file's module. Each file runs once per process."""
    finder = _Finder(sources)
    if finder.package not in sys.modules:
        sys.meta_path.insert(0, finder)
    return importlib.import_module(finder.main)


class _Finder(Loader):
    """Finds and loads the modules of one set of sources."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self.package = f"_relaysim_user_{digest(sources.folder, sources.texts)[:16]}"
        self.main = f"{self.package}.{Path(sources.main).stem.replace('.', '_')}"

    def _holds(self, stem: str) -> bool:
        return any(place.startswith((f"{stem}.py", f"{stem}/")) for place in self._sources.texts)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Return where a module of the package is among the sources."""
        stem = name.removeprefix(f"{self.package}.").replace(".", "/")
        if name == self.main:
            return ModuleSpec(name, self, origin=self._sources.main)
        if name != self.package and not (name.startswith(self.package) and self._holds(stem)):
            return None
        if f"{stem}.py" in self._sources.texts:
            return ModuleSpec(name, self, origin=f"{stem}.py")
        return ModuleSpec(name, self, origin=f"{stem}/__init__.py", is_package=True)

    def exec_module(self, module: Any) -> None:
        """Run a module's text."""
        place = module.__spec__.origin
        file = module.__file__ = str(Path(self._sources.folder, place))
        text = self._sources.texts.get(place, "")  # a package needs no `__init__.py`
        linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
        module.__builtins__ = vars(builtins) | {"__import__": self._import}
        exec(compile(text, file, "exec"), vars(module))

    def _qualified(self, name: str) -> str:
        return f"{self.package}.{name}" if self._holds(name.partition(".")[0]) else name

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Make `import utils` mean the sources' own. No finder is asked once any `utils` exists."""
        qualified = name if level else self._qualified(name)
        module = builtins.__import__(qualified, globals, locals, fromlist, level)
        if qualified != name and not fromlist:
            return sys.modules[self._qualified(name.partition(".")[0])]
        if module is not importlib:
            return module
        own = ModuleType("importlib")
        vars(own).update(import_module=self._import_module, __getattr__=module.__getattribute__)
        return own

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        return importlib.import_module(self._qualified(name), package and self._qualified(package))
