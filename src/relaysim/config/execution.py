"""The settings under `execution:`, which say how to run and never change a result."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relaysim.config.model import Model
from relaysim.config.values import Nullable, Whole, Word

_Positive = Annotated[Whole, Field(ge=1)]
# These reach batch scripts, so they are held to characters that no shell interprets.
_Name = Annotated[str, Field(pattern=r"^[\w.,:@/+=][\w.,:@/+=-]*$")]


class Slurm(Model):
    """The cluster, for the SLURM profile and for `cluster: slurm` alike."""

    account: Annotated[_Name | None, Nullable] = None
    """The account that jobs are charged to."""
    partition: Annotated[_Name | None, Nullable] = None
    """The partition that jobs go to."""
    cores: _Positive = 16
    """The most cores that one job asks for."""
    jobs: _Positive = 8
    """With `cluster: slurm`, the most worker jobs that one sweep holds."""
    minutes: _Positive = 60
    """With `cluster: slurm`, the time limit of a worker job."""
    interface: Annotated[_Name | None, Nullable] = None
    """With `cluster: slurm`, the network interface to use, such as `ib0`."""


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
    scheduler: Annotated[str | None, Nullable] = None
    """The address of a running Dask scheduler, to use in place of a cluster of our own."""
    scheduler_file: Annotated[str | None, Nullable] = None
    """The same, by its scheduler file."""
    workers: Annotated[_Positive | None, Nullable] = None
    """Local workers per job; null goes by the work. Never more than the job's cores."""
    task_realizations: Annotated[_Positive | None, Nullable] = None
    """Realizations per Dask task, rounded up to whole thousands; null goes by the work."""
    dashboard: bool = False
    """Serve Dask's dashboard on the loopback interface, and print its address."""
    slurm: Slurm = Field(default_factory=Slurm)
    """See below."""
    tls: Tls | None = None
    """See below."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if sum(map(bool, (self.cluster == "slurm", self.scheduler, self.scheduler_file))) > 1:
            raise ValueError("keep only one of `cluster: slurm`, `scheduler` and `scheduler_file`")
        return self
