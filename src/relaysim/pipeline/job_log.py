"""A job's log. It ends with the checksums of the job's files, and with what the job took."""

import json
import logging
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from relaysim.common.fingerprint import digest, file_digest
from relaysim.pipeline import layout
from relaysim.results.checksums import folder_checksums

log = logging.getLogger("relaysim")

_RECORD = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.MULTILINE)


def start(path: Path) -> None:
    """Log to a file, from which the run shows the warnings. Errors also go to the console."""
    file, console = logging.FileHandler(path, "w", "utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    console.setLevel(logging.ERROR)
    log.handlers, log.propagate, logging.raiseExceptions = [file, console], False, False
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
    warnings.filterwarnings("ignore", module="relaysim.channels.files")  # said when planning


def _checksum(path: Path) -> str:
    try:
        return digest(folder_checksums(path)) if path.is_dir() else file_digest(path)
    except OSError:
        return "unreadable"


def finish(root: Path, files: Iterable[Path], took: dict[str, object]) -> None:
    """End the log of a job that has succeeded."""
    for path in files:
        log.info("Checksum %s %s", _checksum(path), path.relative_to(root))
    log.info("Done: %s", json.dumps(took))


def messages(root: Path, job: str, level: str) -> list[str]:
    """Return what a job has logged at one level."""
    try:
        _, *parts = _RECORD.split((root / layout.log(job)).read_text("utf-8", "replace"))
    except OSError:
        return []
    records = zip(parts[::2], parts[1::2], strict=True)
    return [text.rstrip() for found, text in records if found == level]


def altered_files(root: Path, job: str) -> list[Path]:
    """Return the files that have changed since a job succeeded."""
    lines = (re.fullmatch(r"Checksum (\w+) (.+)", text) for text in messages(root, job, "INFO"))
    return [Path(line[2]) for line in lines if line and _checksum(root / line[2]) != line[1]]


def took(root: Path, job: str) -> dict[str, object] | None:
    """Return the time and the place of a job that has succeeded."""
    for text in messages(root, job, "INFO"):
        if line := re.fullmatch(r"Done: (\{.*\})", text):
            return dict(json.loads(line[1]))
    return None
