"""A plug-in's file and what it imports from beside it, as text: workers need no shared disk."""

import ast
from collections.abc import Iterator
from importlib.util import decode_source
from pathlib import Path, PurePosixPath

from relaysim.config.model import Model
from relaysim.files.fingerprint import digest, syntax_digest

_IMPORTS_BY_NAME = ("import_module", "__import__")


class Sources(Model):
    """Python files by their paths under `folder`. `main` is the one that was named."""

    folder: str
    main: str
    texts: dict[str, str]

    def digest(self) -> str:
        """Return a digest that changes with the code, and not with comments or docstrings."""
        return digest({place: syntax_digest(text) for place, text in self.texts.items()})

    def nodes(self) -> Iterator[tuple[str, ast.AST]]:
        """Yield every node of every file's syntax tree, with the file."""
        for place, text in self.texts.items():
            for node in ast.walk(ast.parse(text, place)):
                yield place, node

    def imported(self) -> set[str]:
        """Return the names of all that the files import, from beside them or from elsewhere."""
        return {name for place, node in self.nodes() for name in _imported(node, place)}


def read_sources(path: Path) -> Sources:
    """Read a file, and the modules and packages beside it that it can import."""
    folder = path.parent
    texts: dict[str, str] = {}
    waiting = [path.name]
    while waiting:
        place = waiting.pop()
        if place in texts:
            continue
        text = texts[place] = decode_source((folder / place).read_bytes())
        nodes = list(ast.walk(ast.parse(text, place)))
        names = [name for node in nodes for name in _imported(node, place)]
        if any(word in text for word in _IMPORTS_BY_NAME):
            names += _computable(folder, nodes)
        waiting += [file for name in names for file in _files_of(folder, name)]
    return Sources(folder=str(folder), main=path.name, texts=dict(sorted(texts.items())))


def _imported(node: ast.AST, place: str) -> list[str]:
    """Return the dotted names that a statement in the file `place` may import."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    parts = list(PurePosixPath(place).parts[: -node.level]) if node.level else []
    parts += [node.module] if node.module else []
    return [".".join([*parts, alias.name]) for alias in node.names]


def _computable(folder: Path, nodes: list[ast.AST]) -> list[str]:
    """Return what a name computed at run time may import: `lib.*` if any text starts with `lib`."""
    texts = (node.value for node in nodes if isinstance(node, ast.Constant))
    tops = {text.partition(".")[0] for text in texts if isinstance(text, str)}
    files = list(folder.glob("*.py"))
    for top in filter(str.isidentifier, tops):
        files += (folder / top).rglob("*.py")
    return [".".join(file.relative_to(folder).with_suffix("").parts) for file in files]


def _files_of(folder: Path, name: str) -> Iterator[str]:
    """Yield the files under `folder` that importing a dotted name runs."""
    parts = name.split(".")
    if parts[0] == "relaysim":
        return
    for length in range(1, len(parts) + 1):
        stem = "/".join(parts[:length])
        if (folder / stem / "__init__.py").is_file():
            yield f"{stem}/__init__.py"
        elif (folder / f"{stem}.py").is_file():
            yield f"{stem}.py"
            return
