"""The manifest, which every build of a study shares, and the run record, which none does."""

import json
import platform
from datetime import UTC, datetime
from pathlib import Path

from relaysim.common.atomic import write_whole
from relaysim.common.fingerprint import file_digest, versions
from relaysim.pipeline import job_log
from relaysim.pipeline.computing import Job
from relaysim.pipeline.plan import PACKAGES
from relaysim.pipeline.specs import specs_of
from relaysim.results.checksums import folder_checksums

FORMAT_VERSION = 1


def input_checksums(job: Job) -> dict[str, str]:
    """Return the SHA-256 of each file in a job's inputs, by its place in the results folder."""
    found: dict[str, str] = {}
    for path in job.inputs:
        place = path.relative_to(job.plan.root).as_posix()
        if path.is_dir():
            found |= {f"{place}/{name}": sha for name, sha in folder_checksums(path).items()}
        else:
            found[place] = file_digest(path)
    return dict(sorted(found.items()))


def manifest(job: Job) -> None:
    """Write both files."""
    plan, study = job.plan, job.plan.study
    content = {
        "format_version": FORMAT_VERSION,
        "code": {"version": versions("relaysim")["relaysim"], "source": plan.source},
        "packages": versions(*PACKAGES),
        "config": study.config,
        "command_line_settings": study.overrides,
        "inputs": {place: file_digest(Path(path)) for place, path in study.inputs.items()},
        "outputs": input_checksums(job),
    }
    record = {
        "format_version": FORMAT_VERSION,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "python": platform.python_version(),
        "inputs": study.inputs,
        "jobs": {name: took for name in specs_of(plan) if (took := job_log.took(plan.root, name))},
    }
    for path, values in zip(job.outputs, (content, record), strict=True):
        write_whole(path, json.dumps(values, indent=2) + "\n")
