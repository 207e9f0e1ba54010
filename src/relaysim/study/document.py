"""Config files as one document: `extends` followed, and paths made absolute."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from relaysim.common.errors import Key, at, located
from relaysim.config.reader import read_mapping
from relaysim.config.settings import STAGE_KEYS
from relaysim.config.values import optional
from relaysim.files.bundle import preset_or_path
from relaysim.plugins.data_files import Anchored
from relaysim.plugins.loading import split_file

_CODE_KEYS = STAGE_KEYS | {"curves"}
_FILE_KEYS = frozenset(
    {"channels", "codebook", "overlays", "file", "results_dir", "cache_dir"}
    | {"scheduler_file", "ca_file", "cert_file", "key_file"}
)
_NO_PATHS = frozenset({"claims", "only", "styles", "tables"})
_NAMED = frozenset({"experiments", "more_figures"})  # their keys are the user's own names

_Change = Callable[[str], str]


def map_paths(
    value: Any, change: _Change, option: _Change = lambda text: text, key: str = ""
) -> Any:
    """Return a copy of a config with `change` applied to every path in it.

    Only its plug-in knows whether an option is a path, so all text in them goes through `option`.
    """
    if key in _NO_PATHS:
        return value
    if isinstance(value, dict):
        if key in ("options", "channels", *_NAMED):
            inner = "" if key in _NAMED else key
            return {name: map_paths(item, change, option, inner) for name, item in value.items()}
        return {name: map_paths(item, change, option, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_paths(item, change, option, key) for item in value]
    if key == "options":
        return option(value) if isinstance(value, str) else value
    if key not in _CODE_KEYS | _FILE_KEYS or not isinstance(value, str | os.PathLike):
        return value
    text = os.fspath(value)
    if key in _CODE_KEYS and (parts := split_file(text)):
        return change(parts[0]) + parts[1]
    if key not in _FILE_KEYS or (key == "codebook" and not Path(text).suffix):
        return text  # a plug-in's name, perhaps misspelt
    return None if optional(text) is None else change(text)


def anchored(config: Any, folder: Path) -> Any:
    """Return a config whose paths are taken relative to `folder`."""
    home = folder.absolute()
    return map_paths(config, lambda text: Anchored(text, home).path, partial(Anchored, folder=home))


def relocated(config: Any, places: dict[str, str]) -> Any:
    """Return a portable config with its input files at the paths where they have been found."""

    def found(place: str) -> str:
        return places.get(place, place)

    return map_paths(config, found, found)


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Merge mappings key by key. Lists and ranges are replaced whole."""
    result = {located(changes, key): value for key, value in base.items()}
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if nested and "stop" not in value else value
    return result


def extended(
    content: dict[str, Any], folder: Path, within: tuple[Path, ...] = ()
) -> dict[str, Any]:
    """Return a config on top of the one that it `extends`. `within` are the files on the way."""
    key = located(content, "extends")
    if (parent := content.pop("extends", None)) is None:
        return content
    path = preset_or_path(str(parent), folder)
    if not path.is_file():
        raise at(key, f"there is no file {path}, and no preset of that name")
    if path.resolve() in within:
        raise at(key, f"{path.name} ends up extending itself. Break the circle.")
    return merged(read_document([path], within), content)


def read_document(files: Sequence[Path], within: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Read config files, each on top of the one before."""
    document: dict[str, Any] = {}
    for file in files:
        content = anchored(read_mapping(file), file.parent)
        document = merged(document, extended(content, file.parent, (*within, file.resolve())))
    return document


def placed(value: Any, place: str) -> Any:
    """Give the keys of settings that came from no file a place to be named by."""
    if isinstance(value, dict):
        return {Key(str(key), place): placed(item, place) for key, item in value.items()}
    return [placed(item, place) for item in value] if isinstance(value, list | tuple) else value
