"""Snakemake's messages as relaysim shows them. `.snakemake/log/` keeps them all.

A logger plug-in, which Snakemake finds by this package's name and the default profile selects.
Every Snakemake in the environment imports it, so it imports next to nothing.
"""

import logging
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

when_idle: list[Callable[[], None]] = []
"""What to call if there is nothing to be done, for which Snakemake has no hook."""

_OPENING_EVENTS = (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.RUN_INFO)
_OPENING = re.compile(
    r"host: |Assuming unrestricted|Building DAG|Using shell|Conda environments: ignored"
    r"|SLURM run ID|MinJobAge"
)
# The SLURM executor warns of steps that need nothing from the user.
_ROUTINE = re.compile(
    r"No SLURM account given|No account was given|Unable to guess SLURM|MinJobAge .* should work"
)
# A job says its own cause, and these only repeat that it failed.
_ECHO = re.compile(
    r"Exiting because a job|At least one job did not|SLURM-job '\S+' failed"
    r"|Exception in run_job|returned non-zero exit status 1\.\s*$"
)
_SUDDEN_END = re.compile(
    r"(?s)relaysim\.pipeline\.job\w* (\w+)/(\S+).*' (died with|returned non-zero) (.*?)\.?\s*$"
)
_WRAPPER = re.compile(r"^(WorkflowError|MissingRuleException).*:\n")


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    """Snakemake makes the flag `--logger-relaysim-all` of this."""

    all: bool = field(default=False, metadata={"help": "Show all of Snakemake's own messages."})


def _plain_error(text: str) -> str:
    """Return an error without Snakemake's wrapping, or nothing if its cause has been shown."""
    if _ECHO.search(text):
        return ""
    if ended := _SUDDEN_END.search(text):
        rule, name, _, how = ended.groups()
        return f"Error in {rule} {name}: its command ended with {how}."
    return _WRAPPER.sub("Error: ", text)


class LogHandler(LogHandlerBase):
    """Leaves the screen to the progress display while jobs run, but for warnings and errors."""

    writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
    has_filter = has_formatter = False  # Snakemake's own apply, and with them --quiet
    _jobs_run = False

    def emit(self, record: logging.LogRecord) -> None:
        """Print a message, if it tells the user something."""
        common = self.common_settings
        everything = common.verbose or common.dryrun or getattr(self.settings, "all", False)
        text = self.format(record) if everything else self._brief(record)
        stream = sys.stdout if common.stdout else sys.stderr
        try:
            if text and text != "None":
                print(text, file=stream, flush=True)
            if text.startswith("Nothing to be done"):
                for call in when_idle:
                    call()
        except OSError:  # the terminal is gone
            pass

    def _brief(self, record: logging.LogRecord) -> str:
        event, text = getattr(record, "event", None), self.format(record)
        self._jobs_run |= event in (LogEvent.RUN_INFO, LogEvent.JOB_STARTED)
        if event == LogEvent.JOB_ERROR:  # an executor may know why, as when sbatch fails
            return _plain_error(getattr(record, "rule_msg", None) or "")
        if record.levelno >= logging.ERROR:
            return _plain_error(text)
        if record.levelno == logging.INFO and event != LogEvent.SHELLCMD:
            chatter = self._jobs_run or event in _OPENING_EVENTS or _OPENING.match(text)
            return "" if chatter else text
        return "" if _ROUTINE.match(text) else text
