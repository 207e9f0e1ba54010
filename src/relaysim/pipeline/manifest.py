"""The manifest, which every build of a study shares, and the run record, which none does."""

import json
import platform
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from relaysim.common.atomic import write_whole
from relaysim.common.fingerprint import file_digest, versions
from relaysim.pipeline import layout
from relaysim.pipeline.plan import PACKAGES, JobId, Plan

FORMAT_VERSION = 1


def files_of(root: Path, jobs: Iterable[JobId]) -> Iterator[Path]:
    """Yield the files that some jobs wrote, relative to the results folder."""
    for output in (output for job in jobs for output in layout.outputs(*job)):
        for path in [root / output, *sorted((root / output).rglob("*"))]:
            if path.is_file() and path.name != ".snakemake_timestamp":
                yield path.relative_to(root)


def manifest(plan: Plan, name: str) -> None:
    """Write both files."""
    study, files = plan.study, files_of(plan.root, plan.by_id["manifest", name].needs)
    content = {
        "format_version": FORMAT_VERSION,
        "code": {"version": versions("relaysim")["relaysim"], "source": plan.source},
        "packages": versions(*PACKAGES),
        "config": study.config,
        "command_line_settings": study.overrides,
        "inputs": {place: file_digest(Path(path)) for place, path in study.inputs.items()},
        "outputs": {path.as_posix(): file_digest(plan.root / path) for path in sorted(files)},
    }
    record = {
        "format_version": FORMAT_VERSION,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "python": platform.python_version(),
        "inputs": study.inputs,
        "jobs": {"/".join(job.id): found for job in plan.jobs if (found := plan.receipt(job))},
    }
    for path, values in ((layout.MANIFEST, content), (layout.RUN_RECORD, record)):
        write_whole(plan.root / path, json.dumps(values, indent=2) + "\n")
