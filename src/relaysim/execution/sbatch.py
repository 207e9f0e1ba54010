"""What a SLURM job may ask for, and why SLURM will not run it. Both SLURM modes use this."""

import functools
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Set
from dataclasses import dataclass

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Slurm

_COMMAND_SECONDS = 40
_LEAST_MB_PER_CORE = 400

# Words in sbatch's messages and in squeue's reasons, and the keys that they point to.
_KEYS = {
    "unrecognized option|invalid option|ambiguous|reservation|gres|licens": ("options",),
    "time limit |timelimit|wall": ("minutes",),
    "memory|mem(per|limit)": ("memory_gb",),
    "submitjob": ("jobs",),
    "cpu|processor": ("cores",),
    "qos": ("qos",),
    "account": ("account", "partition"),
    "feature|constraint": ("constraint",),
    "node configuration|partitionconfig": ("cores", "memory_gb", "constraint"),
    "partition": ("partition",),
}
# A job that pends for one of these reasons is too large, or not allowed, whatever else is queued.
_HOPELESS = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|MaxMemPerLimit|BadConstraints|Invalid(Account|QOS)"
    r"|(Account|QOS)NotAllowed|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+"
)


class Unanswered(RelaysimError):
    """SLURM's controller did not answer. It may again in a moment."""


@dataclass(frozen=True)
class Request:
    """What one job asks for."""

    cores: int
    memory_mb: int
    minutes: int

    def __str__(self) -> str:
        return f"{self.cores} core(s) and {self.memory_mb} MB for {self.minutes} minute(s)"


@dataclass(frozen=True)
class Partition:
    """What a partition allows one job. None means no limit."""

    minutes: int | None
    cores: int | None
    memory_mb: int | None
    memory_mb_per_core: int | None
    nodes: frozenset[tuple[int, int]]  # the cores and megabytes of each kind


def ask(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    """Run one of SLURM's commands."""
    # The user's own defaults for these commands would hide jobs, or change what is printed.
    defaults = ("SQUEUE_", "SINFO_", "SCANCEL_", "SCONTROL_")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(defaults)}
    try:
        done = subprocess.run(
            command,
            input=script,
            env=environment,
            capture_output=True,
            text=True,
            timeout=_COMMAND_SECONDS,
            start_new_session=True,  # a second Ctrl-C must not stop scancel
        )
    except FileNotFoundError:
        raise RelaysimError(
            f"SLURM's `{command[0]}` is not on the PATH. Start the run on a login node, or run "
            "without `--profile slurm` and `cluster: slurm`."
        ) from None
    except subprocess.TimeoutExpired:
        raise Unanswered(f"SLURM's `{command[0]}` did not answer. Try again later.") from None
    if done.returncode and re.search("Unable to contact slurm|Socket timed out", done.stderr):
        raise Unanswered(f"SLURM does not answer. Try again later.\n{done.stderr.strip()}")
    return done


def _minutes(limit: str) -> int | None:
    """Read a time limit as scontrol writes it.

    >>> _minutes("1-02:03:00"), _minutes("00:30:00"), _minutes("UNLIMITED")
    (1563, 30, None)
    """
    if not (parts := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):\d+", limit)):
        return None
    days, hours, minutes = (int(part or 0) for part in parts.groups())
    return (24 * days + hours) * 60 + minutes


def _count(limit: str) -> int | None:
    return int(limit) if limit.isdecimal() and int(limit) > 0 else None


@functools.cache
def partitions(names: str | None) -> list[Partition]:
    """Return the limits of partitions such as `a,b`, or else of the default one."""
    found = []
    for line in ask("scontrol", "--all", "--oneliner", "show", "partition").stdout.splitlines():
        fields = dict(re.findall(r"(\w+)=(\S*)", line))
        name = fields.get("PartitionName", "")
        if name in names.split(",") if names else fields.get("Default") == "YES":
            sizes = ask("sinfo", "--noheader", "--exact", "-p", name, "--format=%c %m").stdout
            found.append(
                Partition(
                    minutes=_minutes(fields.get("MaxTime", "")),
                    cores=_count(fields.get("MaxCPUsPerNode", "")),
                    memory_mb=_count(fields.get("MaxMemPerNode", "")),
                    memory_mb_per_core=_count(fields.get("MaxMemPerCPU", "")),
                    nodes=frozenset((int(c), int(m)) for c, m in re.findall(r"(\d+) (\d+)", sizes)),
                )
            )
    return found


def _least(*limits: int | None) -> int:
    return min((limit for limit in limits if limit is not None), default=sys.maxsize)


def fit(wanted: Request, slurm: Slurm) -> Request:
    """Cut a request down to the user's and the partition's limits. `memory_gb` sets its memory."""
    cores, minutes = min(wanted.cores, slurm.cores), _least(wanted.minutes, slurm.minutes)
    limits = partitions(slurm.partition or os.environ.get("SBATCH_PARTITION"))
    for partition in limits:
        largest = max((size for size, _ in partition.nodes), default=None)
        cores = _least(cores, partition.cores, largest)
        minutes = _least(minutes, partition.minutes)
    if slurm.memory_gb:
        memory_mb = round(1000 * slurm.memory_gb)
    else:  # fewer cores need less, but one worker and the driver still need theirs
        memory_mb = wanted.memory_mb * (cores + 1) // (wanted.cores + 1)
    for partition in limits:
        largest = max((mb for size, mb in partition.nodes if size >= cores), default=None)
        memory_mb = _least(memory_mb, partition.memory_mb, largest)
    cores = min(cores, max(1, memory_mb // _LEAST_MB_PER_CORE))
    for partition in limits:
        if partition.memory_mb_per_core:
            memory_mb = min(memory_mb, cores * partition.memory_mb_per_core)
    return Request(cores, memory_mb, minutes)


def site_arguments(slurm: Slurm) -> list[str]:
    """Return the arguments for sbatch that all of the user's jobs share."""
    words = []
    for key in ("account", "partition", "qos", "constraint"):
        if value := getattr(slurm, key):
            words.append(f"--{key}={value}")
    for option in slurm.options:
        words += shlex.split(option)
    return words


def arguments(request: Request, slurm: Slurm) -> list[str]:
    """Return sbatch's arguments for a request."""
    size = [f"--cpus-per-task={request.cores}", f"--mem={request.memory_mb}M"]
    return ["--nodes=1", "--ntasks=1", *size, f"--time={request.minutes}", *site_arguments(slurm)]


def _advice(message: str) -> str:
    for words, keys in _KEYS.items():
        if re.search(words, message, re.IGNORECASE):
            return f"Change {' or '.join(f'`execution.slurm.{key}`' for key in keys)}."
    return "Check the keys under `execution.slurm`."


def refusal(message: str) -> RelaysimError:
    """Return the error for what sbatch printed when it refused a job."""
    return RelaysimError(f"SLURM refused the job. {_advice(message)}\n{message.strip()}")


def check_request(request: Request, slurm: Slurm) -> None:
    """Raise if sbatch would refuse the request. Nothing is submitted."""
    done = ask("sbatch", "--test-only", *arguments(request, slurm), script="#!/bin/sh\n")
    # Nodes that are down or reserved fail the test, though a real job would just wait for them.
    if done.returncode and not re.search("not available now|down, drained|are busy", done.stderr):
        raise refusal(done.stderr)


def reasons_in_words(reasons: Set[str], otherwise: str = "") -> str:
    """Return why jobs pend. squeue says `None` of a job that SLURM has yet to consider.

    >>> reasons_in_words({"Resources", "None", "Priority"}), reasons_in_words({"None"})
    ('Priority, Resources', 'jobs are submitted')
    """
    return ", ".join(sorted(reasons - {"None"})) or otherwise or "jobs are submitted"


def check_pending(reason: str) -> None:
    """Raise if a job that pends for this reason, as squeue's %r gives it, will never start."""
    if _HOPELESS.fullmatch(reason):
        raise RelaysimError(f"SLURM will never start the job: {reason}. {_advice(reason)}")
