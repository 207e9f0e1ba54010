"""One archive that holds a study's results and all that is needed to rebuild them."""

import gzip
import io
import json
import shlex
import tarfile
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

import yaml

from relaysim.files.atomic import whole_file
from relaysim.files.bundle import project_files
from relaysim.results.manifest import PACKAGES, checksums_of, libraries_of
from relaysim.study.model import Study

_FOLDER = "relaysim-artifact"
_DATE = 315_532_800  # 1980, the earliest that a wheel built from these files can hold

_SCRIPT = """#!/bin/sh
# Rebuilds the study into rebuilt/. Further arguments go to `relaysim run`.
set -e
cd "$(dirname "$0")"
make install
.venv/bin/relaysim run study.yaml --out rebuilt{settings} "$@"
"""
_INSTRUCTIONS = """# {title}

This archive holds a relaysim study: its results, its config and inputs, and the code and pinned
packages that made it. Start with `results/report/report.pdf`.

You need Python 3.11 to 3.14, make, and access to PyPI.

| To | Run |
|---|---|
| check the hashes and a sample of points | `make install && .venv/bin/relaysim verify results` |
| rebuild everything from nothing, into `rebuilt/` | `sh reproduce.sh` |
| compare the two builds | `diff results/report/manifest.json rebuilt/report/manifest.json` |

On the same type of CPU the builds are byte-identical. On another they agree statistically.

`study.yaml` is the config, and `inputs/` holds any files that it names. Schemes in there are Python
code, which rebuilding and verifying will run. `study-requirements.txt` lists any further packages
that the study needs, such as Sionna, and `make install` installs them. `README.md` and `docs/`
describe relaysim, and `CITATION.cff` says how to cite it.
"""


class _Dumper(yaml.SafeDumper):
    """Leaves numbers unquoted although they are held as text."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [rule for rule in rules if rule[0].endswith(":null")]
        for first, rules in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }


def _requirements(study: Study) -> str:
    """Return the requirements of the study's plug-ins, which `make install` adds to the pins."""
    lines = ["# What this study needs beyond envs/requirements.txt."]
    for name, version in libraries_of(study.curves).items():
        if name not in PACKAGES and version != "not installed":
            lines.append(f"{name}=={version.partition('+')[0]}")  # PyPI has no builds like +cpu
    return "\n".join(lines) + "\n"


def write_archive(path: Path, study: Study, outputs: Iterable[Path]) -> None:
    """Write the archive. The same results give the same bytes."""
    root = Path(study.results_dir)
    settings = "".join(
        " --config " + shlex.quote(f"{key}={json.dumps(value)}")
        for key, value in study.overrides.items()
    )
    members: dict[str, Path | str] = {
        **project_files(),
        **{place: Path(source) for place, source in study.inputs.items()},
        **{f"results/{place}": root / place for place in checksums_of(study, outputs)},
        "study.yaml": yaml.dump(study.config, Dumper=_Dumper, sort_keys=False, allow_unicode=True),
        "study-requirements.txt": _requirements(study),
        "reproduce.sh": _SCRIPT.format(settings=settings),
        "REPRODUCE.md": _INSTRUCTIONS.format(title=study.report.title),
    }
    with (
        whole_file(path) as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as archive,
    ):
        for place, source in sorted(members.items()):
            entry = tarfile.TarInfo(f"{_FOLDER}/{place}")
            content = source.open("rb") if isinstance(source, Path) else io.BytesIO(source.encode())
            with content:
                entry.size, entry.mtime = content.seek(0, io.SEEK_END), _DATE
                content.seek(0)
                archive.addfile(entry, content)
        link = tarfile.TarInfo(f"{_FOLDER}/profiles")
        link.type, link.linkname, link.mtime = tarfile.SYMTYPE, "workflow/profiles", _DATE
        archive.addfile(link)
