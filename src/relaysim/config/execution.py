"""The settings under `execution:`, which say how to run and never change a result."""

import shlex
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relaysim.config.model import Model
from relaysim.config.values import Number, OrNull, Whole, Word

_Positive = Annotated[Whole, Field(ge=1)]
# These reach batch scripts, so they are held to characters that no shell interprets.
_Name = Annotated[str, Field(pattern=r"^[\w.,:@/+=][\w.,:@/+=-]*$")]

_OWN_OPTIONS = {
    "account": ("--account", "-A"),
    "partition": ("--partition", "-p"),
    "qos": ("--qos", "-q"),
    "constraint": ("--constraint", "-C"),
    "cores": ("--cpus-per-task", "-c", "--ntasks", "-n", "--nodes", "-N"),
    "memory_gb": ("--mem", "--mem-per-cpu"),
    "minutes": ("--time", "-t"),
}
# relaysim finds its jobs, their errors and its own environment through these.
_RESERVED_OPTIONS = (
    *("--job-name", "-J", "--output", "-o", "--error", "-e", "--array", "-a"),
    *("--clusters", "-M", "--export", "--wait", "-W", "--wrap", "--test-only"),
)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _sbatch_option(option: str) -> str:
    if not option.startswith("-") or "\n" in option:
        raise ValueError(f"`{option}` is not an sbatch option. Write it like `--reservation=NAME`")
    try:
        words = shlex.split(option)
    except ValueError:
        raise ValueError(f"`{option}` has a quotation mark that is not closed") from None
    for word in words:
        flag = word.partition("=")[0] if word.startswith("--") else word[:2]
        for key, flags in _OWN_OPTIONS.items():
            if flag in flags:
                raise ValueError(f"remove `{flag}`, and set `execution.slurm.{key}` instead")
        if flag in _RESERVED_OPTIONS:
            raise ValueError(f"remove `{flag}`: relaysim could not run its jobs with it")
    return option


_Options = Annotated[list[Annotated[str, AfterValidator(_sbatch_option)]], BeforeValidator(_listed)]
_Lines = Annotated[list[str], BeforeValidator(_listed)]
_Features = Annotated[str, Field(pattern=r"^[\w.,:&|*()\[\]+=-]+$")]


class Slurm(Model):
    """The cluster, for the SLURM profile and for `cluster: slurm` alike."""

    account: OrNull[_Name] = None
    """The account that jobs are charged to."""
    partition: OrNull[_Name] = None
    """The partition that jobs go to. No job asks for more than it allows."""
    qos: OrNull[_Name] = None
    """The quality of service that jobs ask for."""
    constraint: OrNull[_Features] = None
    """The features that a node must have, in the syntax of sbatch's `--constraint`."""
    cores: _Positive = 16
    """The most cores that one job asks for."""
    memory_gb: OrNull[Annotated[Number, Field(ge=0.5)]] = None
    """The memory that one job asks for; null is about a gigabyte for each core."""
    minutes: OrNull[_Positive] = None
    """The longest time limit that one job asks for; the next job resumes its work. With null,
    the profile goes by the work, and `cluster: slurm` asks for an hour."""
    jobs: _Positive = 8
    """With `cluster: slurm`, the most worker jobs that one sweep holds."""
    options: _Options = Field(default_factory=list)
    """Further options for sbatch, such as `--reservation=course`."""
    setup: _Lines = Field(default_factory=list)
    """Shell lines that a job runs first, such as `module load python`."""
    interface: OrNull[_Name] = None
    """With `cluster: slurm`, the network interface to use, such as `ib0`."""
    login_interface: OrNull[_Name] = None
    """With `cluster: slurm`, the interface of the node that starts the run, if it differs."""


class Tls(Model):
    """The credentials for a scheduler that requires TLS."""

    ca_file: str
    """The certificate authority's file."""
    cert_file: str
    """This client's certificate."""
    key_file: str
    """This client's key."""


class Execution(Model):
    """Where a job's shards run."""

    cluster: Annotated[Literal["local", "slurm"], Word] = "local"
    """`local` starts Dask inside each job; `slurm` spreads one job over many nodes."""
    scheduler: OrNull[str] = None
    """The address of a running Dask scheduler, to use in place of a cluster of our own."""
    scheduler_file: OrNull[str] = None
    """The same, by its scheduler file."""
    workers: OrNull[_Positive] = None
    """Local workers per job; null goes by the work. Never more than the job's cores."""
    task_realizations: OrNull[_Positive] = None
    """Realizations per Dask task, rounded up to whole thousands; null goes by the work."""
    dashboard: bool = False
    """Serve Dask's dashboard on the loopback interface, and print its address."""
    slurm: Slurm = Field(default_factory=Slurm)
    """See below."""
    tls: Tls | None = None
    """See below."""

    @property
    def is_local(self) -> bool:
        """Whether a job computes on its own cores, and does not just drive workers elsewhere."""
        return self.cluster == "local" and not (self.scheduler or self.scheduler_file)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if sum(map(bool, (self.cluster == "slurm", self.scheduler, self.scheduler_file))) > 1:
            raise ValueError("keep only one of `cluster: slurm`, `scheduler` and `scheduler_file`")
        return self
