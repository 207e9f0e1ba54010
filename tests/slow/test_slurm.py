"""`cluster: slurm` on a real SLURM."""

import re
import stat
from pathlib import Path

import psutil
import pytest

from tests.faults import SHARDS
from tests.faults import STUDY as WATCHED
from tests.slow.squeue import queue
from tests.support import run, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]

JOBQUEUE = (
    "execution={cluster: slurm, slurm: {cores: 1, jobs: 4, interface: lo, partition: chosen}}"
)


def test_jobqueue_scales_over_both_nodes_with_tls_survives_scancel_and_scales_down(cluster):
    (cluster.folder / "study.yaml").write_text(WATCHED.replace(f"{SHARDS}000", f"{SHARDS}001"))
    process = cluster.start("--config", JOBQUEUE, pause=1)
    (hold := Path(f"{cluster.record}.hold")).touch()
    family = cluster.until_part_is_stored()
    wait_for(lambda: {node for (node,) in queue(cluster, "-t", "R", "-o", "%N")} == {"n1", "n2"})
    (keys,) = cluster.results.glob(".relaysim/dask/dask-*")
    assert len(list(keys.iterdir())) == 3
    assert all(stat.S_IMODE(path.stat().st_mode) & 0o077 == 0 for path in [keys, *keys.iterdir()])
    pid, _, job = cluster.calls()[-1]
    script = run(*cluster.prefix, "scontrol", "write", "batch_script", job, "-")
    assert re.search(r" tls://127\.0\.0\.1:\d+ .*--tls-key", script)
    assert psutil.Process(int(pid)) not in family
    run(*cluster.prefix, "scancel", job)
    wait_for(lambda: cluster.computed() % 1000, 240)  # the last block is being held
    wait_for(lambda: len(queue(cluster)) == 1)
    assert process.poll() is None
    hold.unlink()
    cluster.succeeds(process, 400)
    assert cluster.computed() <= 1000 * (SHARDS + 3) + 1
    assert cluster.is_undisturbed()
    wait_for(lambda: not queue(cluster), 60)
    assert not keys.exists()
