"""The manifest, which every build of a study shares, and the run record, which none does."""

import platform
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path

from relaysim.files.fingerprint import (
    NUMERICAL_PACKAGES,
    file_digest,
    folder_checksums,
    source_digest,
    versions,
)
from relaysim.montecarlo.curve import Curve
from relaysim.study.model import Study

FORMAT_VERSION = 1
PACKAGES = (*NUMERICAL_PACKAGES, "xarray", "zarr", "matplotlib", "typst", "dask", "snakemake")


def libraries_of(curves: Iterable[Curve]) -> dict[str, str]:
    """Return the installed versions of the packages that the curves' numbers depend on."""
    return versions(*sorted({name for curve in curves for name in curve.libraries}))


def checksums_of(study: Study, outputs: Iterable[Path]) -> dict[str, str]:
    """Return the SHA-256 of each file among some outputs, by its place in the results folder."""
    found: dict[str, str] = {}
    for path in outputs:
        place = path.relative_to(study.results_dir).as_posix()
        if path.is_dir():
            found |= {f"{place}/{name}": sha for name, sha in folder_checksums(path).items()}
        else:
            found[place] = file_digest(path)
    return dict(sorted(found.items()))


def manifest(study: Study, outputs: Iterable[Path]) -> dict[str, object]:
    """Return what made a study's outputs, and their checksums."""
    return {
        "format_version": FORMAT_VERSION,
        "code": {"version": versions("relaysim")["relaysim"], "source": source_digest()},
        "packages": versions(*PACKAGES) | libraries_of(study.curves),
        "config": study.config,
        "command_line_settings": study.overrides,
        "inputs": {place: file_digest(Path(path)) for place, path in study.inputs.items()},
        "outputs": checksums_of(study, outputs),
    }


def run_record(study: Study, jobs: Mapping[str, object]) -> dict[str, object]:
    """Return when and where a study was built. `jobs` says what each job took."""
    return {
        "format_version": FORMAT_VERSION,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "python": platform.python_version(),
        "inputs": study.inputs,
        "jobs": jobs,
    }
