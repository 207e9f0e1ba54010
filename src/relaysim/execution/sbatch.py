"""What a SLURM job may ask for, and why SLURM will not run it. Both SLURM modes use this."""

import functools
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Slurm

_COMMAND_SECONDS = 40
_LEAST_MB_PER_CORE = 400

# Words in sbatch's messages and in squeue's reasons, and the keys that they point to.
_KEYS = {
    "unrecognized option|invalid option|ambiguous": ("options",),
    "reservation|gres|licens|slurm_extra": ("options",),
    "time limit |timelimit|wall": ("minutes",),
    "memory|mem(per|limit)": ("memory_gb",),
    "submitjob": ("account", "qos"),
    "cpu|processor": ("cores",),
    "qos": ("qos",),
    "account": ("account", "partition"),
    "feature|constraint": ("constraint",),
    "node configuration|partitionconfig": ("cores", "memory_gb", "constraint"),
    "partition": ("partition",),
}
# A job that pends for one of these reasons is too large, or not allowed, whatever else is queued.
_NEVER_STARTS = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|MaxMemPerLimit|BadConstraints|Invalid(Account|QOS)"
    r"|(Account|QOS)NotAllowed|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+"
)
# These limits of a QOS are on the sum of several jobs, which one alone may also exceed.
_SUMMED = {"PerUser": "MaxTRESPU", "PerAccount": "MaxTRESPA", "QOSGrp": "GrpTRES"}
_NO_ANSWER = re.compile("Unable to contact slurm|Socket timed out")


class TryLater(RelaysimError):
    """SLURM cannot do it now, but may in a moment."""

    reason: str


class Unanswered(TryLater):
    """SLURM's controller did not answer."""

    reason = "it does not answer"


class QueueFull(TryLater):
    """The user has as many jobs in the queue as the site allows."""

    reason = "too many jobs are queued"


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
    nodes: frozenset[tuple[int, int]]  # the cores and megabytes that each kind has for jobs
    qos: str = ""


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
    if done.returncode and _NO_ANSWER.search(done.stderr):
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


def _shown(kind: str) -> list[dict[str, str]]:
    lines = ask("scontrol", "--all", "--oneliner", "show", kind).stdout.splitlines()
    return [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines]


def _usable(node: Mapping[str, str]) -> tuple[int, int]:
    """Return a node's cores and megabytes, less those that it keeps for the system."""
    cores = int(node.get("CPUEfctv") or node["CPUTot"])
    return cores, int(node["RealMemory"]) - int(node.get("MemSpecLimit", 0))


def partition_of(slurm: Slurm) -> str | None:
    """Return the partitions that jobs go to, or None for the site's default."""
    return slurm.partition or os.environ.get("SBATCH_PARTITION")


@functools.cache
def partitions(names: str | None) -> list[Partition]:
    """Return the limits of partitions such as `a,b`, or else of the default one."""
    found = []
    for fields in _shown("partition"):
        name = fields.get("PartitionName", "")
        if name in names.split(",") if names else fields.get("Default") == "YES":
            nodes = [n for n in _shown("node") if name in n.get("Partitions", "").split(",")]
            partition = Partition(
                minutes=_minutes(fields.get("MaxTime", "")),
                cores=_count(fields.get("MaxCPUsPerNode", "")),
                memory_mb=_count(fields.get("MaxMemPerNode", "")),
                memory_mb_per_core=_count(fields.get("MaxMemPerCPU", "")),
                nodes=frozenset(map(_usable, nodes)),
                qos=fields.get("QoS", ""),
            )
            found.append(partition)
    return found


def _least(*limits: int | None) -> int:
    return min((limit for limit in limits if limit is not None), default=sys.maxsize)


def fit(wanted: Request, slurm: Slurm) -> Request:
    """Cut a request down to the user's and the partition's limits. `memory_gb` sets its memory."""
    cores, minutes = min(wanted.cores, slurm.cores), _least(wanted.minutes, slurm.minutes)
    limits = partitions(partition_of(slurm))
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


def arguments(request: Request, slurm: Slurm) -> list[str]:
    """Return sbatch's arguments for a request."""
    words = ["--nodes=1", "--ntasks=1", f"--cpus-per-task={request.cores}"]
    words += [f"--mem={request.memory_mb}M", f"--time={request.minutes}"]
    for key in ("account", "partition", "qos", "constraint"):
        if value := getattr(slurm, key):
            words.append(f"--{key}={value}")
    for option in slurm.options:
        words += shlex.split(option)
    return words


def _advice(message: str) -> str:
    for words, keys in _KEYS.items():
        if re.search(words, message, re.IGNORECASE):
            return f"Change {' or '.join(f'`execution.slurm.{key}`' for key in keys)}."
    return "Check the keys under `execution.slurm`."


def _has_other_jobs() -> bool:
    """Return whether the user has, or just had, a job other than the drivers that ask this."""
    listing = "--all", "--noheader", "--states=all", "--format=%j", f"--user={os.getuid()}"
    names = set(ask("squeue", *listing).stdout.splitlines())
    return bool(names - {os.environ.get("SLURM_JOB_NAME")})


def refusal(message: str) -> RelaysimError:
    """Return the error for what sbatch printed when it refused a job."""
    text = f"SLURM refused the job. {_advice(message)}\n{message.strip()}"
    if "GrpSubmitJob" in message or ("SubmitJob" in message and _has_other_jobs()):
        return QueueFull(text)
    return Unanswered(text) if _NO_ANSWER.search(message) else RelaysimError(text)


def _amount(text: str) -> float:
    """Read a count, or memory in megabytes, as SLURM writes them.

    >>> _amount("16"), _amount("500M"), _amount("1.50G")
    (16.0, 500.0, 1536.0)
    """
    unit = {"G": 2**10, "T": 2**20, "P": 2**30}.get(text[-1], 1)
    return float(text.rstrip("MGTP")) * unit


@functools.cache
def _qos_limits(names: str, column: str) -> str:
    listing = "--noheader", "--parsable2", "show", "qos", names, f"format={column}"
    return ask("sacctmgr", *listing).stdout


def _exceeds_alone(reason: str, asked: Mapping[str, str], qos: str, partition: str) -> bool:
    """Return whether a job is too large for the limit that it waits on, even with no other job."""
    found = re.match("(?:QOS)?(?:Max|Grp)(Cpu|Mem)", reason)
    column = next((column for word, column in _SUMMED.items() if word in reason), None)
    if not (found and column):
        return False
    resource, names = found[1].lower(), [qos, *(each.qos for each in partitions(partition))]
    limits = re.findall(rf"(?m)(?:^|,){resource}=([\w.]+)", _qos_limits(",".join(names), column))
    # Either QOS may be the one that counts.
    return bool(limits) and _amount(asked[resource]) > max(map(_amount, limits))


def check_pending(reason: str, asked: Mapping[str, str], qos: str, partition: str) -> None:
    """Raise if a pending job will never start. `asked` has its `cpu` and `mem`, from squeue."""
    if _NEVER_STARTS.fullmatch(reason) or _exceeds_alone(reason, asked, qos, partition):
        raise RelaysimError(f"SLURM will never start the job: {reason}. {_advice(reason)}")
