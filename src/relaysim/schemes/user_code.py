"""Carrying a user's scheme file as text, so that workers need no shared disk."""

import ast
import builtins
import hashlib
import linecache
import sys
import threading
from pathlib import Path
from types import ModuleType
from typing import Any

_lock = threading.RLock()


def read_sources(path: Path) -> dict[str, str]:
    """Return the file and the modules beside it that it imports, by module name."""
    sources: dict[str, str] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file.stem in sources:
            continue
        sources[file.stem] = file.read_text(encoding="utf-8-sig")
        for node in ast.walk(ast.parse(sources[file.stem], file.name)):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and node.module:
                names = [node.module]
            beside = (path.with_name(f"{name}.py") for name in names)
            waiting += [sibling for sibling in beside if sibling.is_file()]
    return sources


def digest_of(sources: dict[str, str]) -> str:
    """Return a digest that changes whenever one of the sources does."""
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def load_module(name: str, sources: dict[str, str]) -> ModuleType:
    """Run one of the sources, once per process. Its imports find the other sources first."""
    unique = f"_relaysim_user_{digest_of(sources)[:16]}_{name}"

    def importer(wanted: str, *rest: Any, **named: Any) -> ModuleType:
        if wanted in sources:
            return load_module(wanted, sources)
        return builtins.__import__(wanted, *rest, **named)

    with _lock:
        if unique not in sys.modules:
            module = sys.modules[unique] = ModuleType(unique)
            vars(module)["__builtins__"] = {**vars(builtins), "__import__": importer}
            text, file = sources[name], f"{name}.py"
            linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
            try:
                exec(compile(text, file, "exec"), vars(module))
            except BaseException:
                del sys.modules[unique]
                raise
        return sys.modules[unique]
