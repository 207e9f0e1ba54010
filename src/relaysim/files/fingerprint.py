"""Digests of data, files and code: what decides whether a stored result still holds."""

import ast
import contextlib
import functools
import hashlib
import json
import os
import re
from importlib.metadata import PackageNotFoundError, version
from importlib.util import resolve_name
from pathlib import Path

from relaysim.files.atomic import write_whole
from relaysim.files.user_cache import cache_folder

PACKAGE = Path(__file__).resolve().parents[1]
NUMERICAL_PACKAGES = ("numpy", "scipy", "llvmlite")

_IGNORED_FILES = (".snakemake_timestamp", ".DS_Store", "Thumbs.db")
_FAMILY = re.compile(r'Family\("(relaysim[\w.]*)"')  # whose members are imported by name


def digest(*parts: object) -> str:
    """Return a short digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def folder_checksums(folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each file below a folder, by its relative path."""
    found, top = {}, str(folder)
    # Paths stay text, since a dataset has dozens of tiny files and every run reads them all.
    for parent, _, names in os.walk(top):
        for name in names:
            if name not in _IGNORED_FILES:
                path = os.path.join(parent, name)
                with open(path, "rb", buffering=0) as file:
                    checksum = hashlib.sha256(file.read()).hexdigest()
                found[path[len(top) + 1 :].replace(os.sep, "/")] = checksum
    return dict(sorted(found.items()))


def checksum(path: Path) -> str | None:
    """Return one checksum for a file or a whole folder, or None if it cannot be read."""
    try:
        return digest(folder_checksums(path)) if path.is_dir() else file_digest(path)
    except OSError:
        return None


def syntax_digest(source: str | bytes) -> str:
    """Return a digest of Python code without its comments, docstrings and layout."""
    return _tree_digest(ast.parse(source))


def _tree_digest(tree: ast.AST) -> str:
    """`ast.dump` would do, but its text differs between versions of Python."""
    words: list[str] = []
    waiting: list[object] = [tree]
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


def imported_modules(tree: ast.AST, package: str) -> set[str]:
    """Return every name that a module of `package` imports, and that may be a module's."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            found |= {module, *(f"{module}.{alias.name}" for alias in node.names)}
    return found


@functools.cache
def _sources() -> dict[str, str]:
    """Return the package's source files, by their paths in it."""
    files = sorted(path for kind in ("py", "typ") for path in PACKAGE.rglob(f"*.{kind}"))
    places = {path.relative_to(PACKAGE).as_posix(): path for path in files}
    return {
        place: path.read_text(encoding="utf-8")
        for place, path in places.items()
        if not place.startswith("_bundle/")
    }


@functools.cache
def source_digest() -> str:
    """Return a digest of the whole package's source, comments included."""
    return digest(sorted(map(digest, _sources().values())))


@functools.cache
def _modules() -> dict[str, tuple[str, list[str]]]:
    """Return each module's syntax digest, and the modules of relaysim that it uses.

    Parsing them all would add half a second to every command, so the answer is kept on disk.
    """
    path = cache_folder() / f"syntax-{source_digest()}.json"
    with contextlib.suppress(OSError, ValueError):
        return dict(json.loads(path.read_bytes()))
    texts = {
        "relaysim." + place.removesuffix(".py").replace("/", "."): text
        for place, text in _sources().items()
        if place.endswith(".py")
    }
    modules = {}
    for name, text in texts.items():
        tree = ast.parse(text)
        used = imported_modules(tree, name.rpartition(".")[0])
        used |= {f"{package}.__init__" for package in used}
        by_name = _FAMILY.findall(text)
        if name == "relaysim.kernels.native":
            by_name.append("relaysim.kernels.simd")
        used |= {other for other in texts if other.rpartition(".")[0] in by_name}
        modules[name] = _tree_digest(tree), sorted(used & set(texts))
    with contextlib.suppress(OSError):
        write_whole(path, json.dumps(modules))
    return modules


@functools.cache
def code_digest(*modules: str) -> str:
    """Return a digest of the syntax of these modules, and of all that they import from relaysim."""
    known, seen, waiting = _modules(), set(), list(modules)
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += known[name][1]
    return digest(sorted(known[name][0] for name in seen))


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
