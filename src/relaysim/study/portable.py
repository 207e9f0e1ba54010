"""A config whose input files go by their content, as in a manifest and in an artifact."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from relaysim.files.fingerprint import digest, file_digest
from relaysim.montecarlo.curve import Curve
from relaysim.plugins.data_files import Anchored, anchored_texts, file_defaults
from relaysim.plugins.sources import read_sources
from relaysim.study.document import map_paths


class Inputs:
    """Collects the files that a study's configs name. `places` says where each really is."""

    def __init__(self, curves: Iterable[Curve]) -> None:
        self.places: dict[str, str] = {}
        plugins = [plugin for curve in curves for plugin in curve.plugins]
        self._data_files = {file.path for plugin in plugins for file in plugin.files}
        self._defaults: dict[str, set[str]] = {}  # the files that each source file names itself
        for plugin in plugins:
            if plugin.sources and plugin.files:
                named = {text.path for text in anchored_texts(file_defaults(plugin.find_class()))}
                source = os.path.join(plugin.sources.folder, plugin.sources.main)
                self._defaults.setdefault(source, set()).update(named & self._data_files)

    def portable(self, config: dict[str, Any]) -> dict[str, Any]:
        """Return the config with each input file at `inputs/…`."""
        # As text, numbers are the same whether they came from a file or from the command line.
        text = json.dumps(map_paths(config, self._placed, self._option), default=str)
        return dict(json.loads(text, parse_int=str, parse_float=str))

    def _option(self, text: str) -> str:
        if isinstance(text, Anchored) and text.path in self._data_files:
            return self._placed(text.path)
        return text

    def _placed(self, text: str) -> str:
        path = Path(text)
        if not path.is_file():  # no curve uses it
            return path.name
        files = [path]
        if path.suffix == ".py":
            files = [path.parent / place for place in read_sources(path).texts]
            files += map(Path, sorted(self._defaults.get(text, ())))
        top = Path(os.path.commonpath([file.parent for file in files]))
        folder = f"inputs/{digest([file_digest(file) for file in files])[:12]}"
        self.places |= {f"{folder}/{file.relative_to(top).as_posix()}": str(file) for file in files}
        return f"{folder}/{path.relative_to(top).as_posix()}"
