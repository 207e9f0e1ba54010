"""The files in a results folder that no rule makes. A job is named like `sweep/fig2`."""

from pathlib import Path

INTERNAL = Path(".relaysim")
PLAN, LOCK, LOGS = INTERNAL / "plan.json", INTERNAL / "lock.json", INTERNAL / "logs"
SPECS, FLAGS = INTERNAL / "specs", INTERNAL / "done"
LENT_SOURCE = INTERNAL / "source"  # where a conda environment finds relaysim
USER_CACHE = INTERNAL / "user-cache"  # for a user whose home cannot be written


def spec(job: str) -> Path:
    """Return the file that says what a job is to make."""
    return SPECS / f"{job}.json"


def log(job: str) -> Path:
    """Return a job's log."""
    return LOGS / f"{job}.log"


def job_of(log: str) -> str:
    """Return the job that a log belongs to."""
    return log.rpartition(f"{LOGS}/")[2].removesuffix(".log")


def progress(job: str) -> Path:
    """Return the file in which a running job keeps its `Status`."""
    return LOGS / f"{job}.progress"
