"""Digests of data, files and code: what decides whether a stored result still holds."""

import ast
import functools
import hashlib
import json
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
NUMERICAL_PACKAGES = ("numpy", "scipy", "numba", "llvmlite")

_IMPORT = re.compile(r"^\s*from (relaysim[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest(*parts: Any) -> str:
    """Return a short digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def syntax_digest(source: str | bytes) -> str:
    """Return a digest of Python code without its comments, docstrings and layout.

    `ast.dump` would do, but its text differs between versions of Python.
    """
    words: list[str] = []
    waiting: list[object] = [ast.parse(source)]
    while waiting:
        item = waiting.pop()
        if isinstance(item, list):
            kept = [part for part in item if not _is_docstring(part)]
            words.append(f"[{len(kept)}")
            waiting += kept
        elif isinstance(item, ast.AST):
            words.append(f"({type(item).__name__}")
            for name in item._fields:
                value = getattr(item, name, None)
                if name != "ctx" and value is not None and value != []:
                    waiting += value, name
        else:
            words.append(ascii(item))
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:32]


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@functools.cache
def _inspect(path: Path) -> tuple[str, tuple[Path, ...]]:
    """Return a file's digest and the project's files that it uses."""
    text = path.read_text(encoding="utf-8")
    used = []
    for module, names in _IMPORT.findall(text):
        used += [_path(module), *(_path(f"{module}.{name}") for name in re.findall(r"\w+", names))]
    if path.stem == "native":  # it loads the kernels by name
        used += path.parent.glob("simd/*.py")
    return syntax_digest(text), tuple(file for file in used if file.is_file())


@functools.cache
def code_digest(*modules: str) -> str:
    """Return a digest of these modules and of all that they import from relaysim."""
    seen, waiting = set(), [_path(module) for module in modules]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            waiting += _inspect(path)[1]
    return digest(sorted(_inspect(path)[0] for path in seen))


@functools.cache
def source_digest() -> str:
    """Return a digest of the whole package's source."""
    files = (path for kind in ("py", "typ") for path in PACKAGE.rglob(f"*.{kind}"))
    own = (path for path in files if "_bundle" not in path.relative_to(PACKAGE).parts)
    return digest(sorted(digest(path.read_text(encoding="utf-8")) for path in own))


@functools.cache
def versions(*packages: str) -> dict[str, str]:
    """Return the installed versions of packages."""
    found = {}
    for name in packages:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "not installed"
    return found
