"""A job's log. It ends with the checksums of the job's files, and with what the job took."""

import contextlib
import json
import logging
import re
import sys
import warnings
from pathlib import Path

from relaysim.pipeline import layout

log = logging.getLogger("relaysim")

_RECORD = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.MULTILINE)


class _File(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Print an error that cannot be logged, as on a full disk."""
        if record.levelno >= logging.ERROR:
            print(record.getMessage(), file=sys.stderr)


def start(path: Path) -> None:
    """Log to a file, from which the run shows the warnings and the errors."""
    file = _File(path, "w", "utf-8")
    file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log.handlers, log.propagate = [file], False
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
    warnings.filterwarnings("ignore", module="relaysim.channels.files")  # said when planning


def messages(root: Path, job: str, level: str) -> list[str]:
    """Return what a job has logged at one level."""
    try:
        _, *parts = _RECORD.split((root / layout.log(job)).read_text("utf-8", "replace"))
    except OSError:
        return []
    records = zip(parts[::2], parts[1::2], strict=True)
    return [text.rstrip() for found, text in records if found == level]


def summary(root: Path, job: str) -> dict[str, dict[str, object]]:
    """Return what a job `took`, `read` and `wrote` if it has succeeded, or else nothing."""
    for text in messages(root, job, "INFO"):
        with contextlib.suppress(ValueError):
            return dict(json.loads(text.removeprefix("Done: ")))
    return {}
