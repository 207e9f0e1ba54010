"""What the two SLURM modes do that needs no SLURM to see."""

import contextlib
from types import SimpleNamespace
from unittest import mock

import pytest

from relaysim import RelaysimError
from relaysim.pipeline import slurm
from tests.support import run

JOB = "sweep/a"
CONNECT = """
import signal, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from relaysim.config.execution import Execution
from relaysim.execution import sbatch
from relaysim.execution.clusters import Cluster

def connect():
    execution = Execution(cluster="slurm", slurm={"interface": "nosuch"})
    with Cluster(execution, 1, Path.cwd()) as cluster:
        try:
            cluster.connect(1.0)
        except sbatch.RelaysimError as error:
            print(error)

sbatch.partitions = lambda _: []
before = signal.getsignal(signal.SIGINT)
ThreadPoolExecutor().submit(connect).result() if sys.argv[1] == "own" else connect()
assert signal.getsignal(signal.SIGINT) == before
"""


@pytest.mark.parametrize("thread", ["main", "own"])
def test_cluster_slurm_starts_in_any_thread_and_leaves_ctrl_c_alone(tmp_path, thread):
    said = run("python", "-c", CONNECT, thread, cwd=tmp_path)
    assert "no network interface `nosuch`. Set `execution.slurm.interface`, or" in said


@pytest.mark.parametrize(
    "left", [[9, 9, 9, 9], [9, 8, 8, 8, 8], [9, 9, 9, 8, 8, 8, 7, 7, 7, 7]], ids=str
)
def test_a_run_ends_at_the_third_attempt_in_a_row_that_adds_nothing(tmp_path, left):
    """`left` is the work at the start, and then after each attempt."""
    plan = mock.Mock(root=tmp_path)
    plan.status.side_effect = [SimpleNamespace(left=seconds) for seconds in left]
    queue = slurm.Queue(plan, "name", mock.Mock(), contextlib.nullcontext)
    queue.start([JOB], mock.Mock())
    for attempt in range(1, len(left)):
        queue.admit(JOB, attempt)
        queue.admit(JOB, attempt)  # Snakemake asks once for each resource
    with pytest.raises(RelaysimError, match="keeps ending with nothing new"):
        queue.admit(JOB, len(left))
