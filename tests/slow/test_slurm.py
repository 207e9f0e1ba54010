"""`cluster: slurm` on a real SLURM, with two workers in every job."""

import json
import os
import re
import shutil
import signal
import stat
from pathlib import Path

import psutil
import pytest

from tests.faults import SHARDS
from tests.slow.squeue import jobs_of, queue
from tests.support import ROOT, has_the_bits_of_simulate, run, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]

STUDY = """
realizations: 3000
snr_db: [10, 30]
index_bits: 2
experiments:
  one: {curves: [{codebook: msc, msc_candidates: 20, msc_experiments: 450}]}
  two: {curves: [relay_mmse, "my_scheme.py:MyScheme"]}
"""


def on_slurm(**settings):
    slurm = {"cores": 2, "jobs": 1, "interface": "lo"} | settings
    return "--config", f"execution={json.dumps({'cluster': 'slurm', 'slurm': slurm})}"


def start_with_a_held_block(cluster, pause=0.0, **settings):
    """Start a run whose last task lasts until the returned file is removed."""
    cluster.resize(1000 * SHARDS + 1)
    process = cluster.start(*on_slurm(**settings), pause=pause)
    (hold := Path(f"{cluster.record}.hold")).touch()
    return process, hold


def holders(cluster):
    """Return the job of every worker that has begun the held task."""
    assert cluster.started[-1].poll() is None, cluster.log.read_text()
    return [job for _, count, job in cluster.calls() if count == "1"]


def fails(cluster, process, seconds):
    assert process.wait(seconds) != 0
    output = cluster.log.read_text()
    assert "Traceback" not in output
    wait_for(lambda: not queue(cluster), 30)
    return output


def test_the_bits_are_those_of_a_local_run_and_jobs_carry_the_site_s_settings(cluster):
    (cluster.folder / "study.yaml").write_text(STUDY)
    shutil.copy(ROOT / "config" / "starter" / "my_scheme.py", cluster.folder)
    site = on_slurm(
        partition="chosen",
        account="radio",
        constraint="fast",
        memory_gb=1.5,
        minutes=7,
        options=["--comment='two words'"],
        setup=[f"echo $SLURM_JOB_ID >> {cluster.folder}/set-up.txt"],
        interface=None,
        login_interface="lo",
    )
    cluster.succeeds(cluster.start(*site, until="aggregate"), 300)
    assert has_the_bits_of_simulate(cluster.results, cluster.folder / "study.yaml", ["one", "two"])
    jobs = jobs_of(cluster, "%i %P %a %f %m %l %C %k")
    assert {" ".join(job[1:]) for job in jobs} == {"chosen radio fast 1500M 7:00 2 two words"}
    assert sorted((cluster.folder / "set-up.txt").read_text().split()) == sorted(j[0] for j in jobs)


def test_a_sweep_outlives_a_time_limit_a_cancellation_and_a_pre_emption(cluster):
    process, hold = start_with_a_held_block(cluster, partition="short", cores=8, minutes=60)
    wait_for(lambda: len(set(holders(cluster))) == 2, 240)  # the first job has had its minute
    run(*cluster.prefix, "scancel", holders(cluster)[-1])
    wait_for(lambda: len(set(holders(cluster))) == 3)
    third, begun = holders(cluster)[-1], len(holders(cluster))
    run(*cluster.prefix, "scontrol", "requeue", third)  # as pre-emption does
    wait_for(lambda: queue(cluster, "-o", "%T") == [["PENDING"]])
    run(*cluster.prefix, "scontrol", "update", f"JobId={third}", "StartTime=now")
    wait_for(lambda: len(holders(cluster)) > begun, 180)
    hold.unlink()
    cluster.succeeds(process)
    assert cluster.store_is_undisturbed()
    assert "Traceback" not in cluster.log.read_text()
    jobs = jobs_of(cluster, "%T %C %m %l")
    assert [job[0] for job in jobs[:2]] == ["TIMEOUT", "CANCELLED"]
    assert {tuple(job[1:]) for job in jobs} == {("2", "2500M", "1:00")}  # all that `short` allows


def test_jobs_spread_over_both_nodes_with_tls_and_only_an_idle_one_is_released(cluster):
    process, hold = start_with_a_held_block(cluster, pause=1.5, jobs=2, cores=2)
    family = cluster.until_part_is_stored()
    wait_for(lambda: {node for (node,) in queue(cluster, "-t", "R", "-o", "%N")} == {"n1", "n2"})
    (keys,) = cluster.results.glob(".relaysim/dask/dask-*")
    assert len(list(keys.iterdir())) == 3
    assert all(stat.S_IMODE(path.stat().st_mode) & 0o077 == 0 for path in [keys, *keys.iterdir()])
    pid, _, job = cluster.calls()[-1]
    script = run(*cluster.prefix, "scontrol", "write", "batch_script", job, "-")
    assert re.search(r" tls://127\.0\.0\.1:\d+ .*--tls-key", script)
    assert psutil.Process(int(pid)) not in family

    # The job with the held task has an idle worker too, and must stay.
    wait_for(lambda: holders(cluster) and len(queue(cluster)) == 1)
    assert queue(cluster, "-o", "%i") == [holders(cluster)]
    hold.unlink()
    cluster.succeeds(process)
    assert cluster.computed() == 1000 * SHARDS + 1
    assert len(jobs_of(cluster, "%i")) == 2
    assert cluster.store_is_undisturbed()
    wait_for(lambda: not queue(cluster), 30)
    assert not keys.exists()


@pytest.mark.parametrize(
    ("settings", "message", "key"),
    [
        ({"partition": "nosuch"}, "invalid partition specified: nosuch", "partition"),
        ({"options": "--reservation=none"}, "Requested reservation is invalid", "options"),
        ({"interface": "ib7"}, "no network interface `ib7`", "login_interface"),
    ],
)
def test_a_refusal_ends_the_run_with_the_message_and_the_key(cluster, settings, message, key):
    output = fails(cluster, cluster.start(*on_slurm(**settings)), 60)
    assert message in output
    assert f"`execution.slurm.{key}`" in output


def test_jobs_that_die_before_they_connect_end_the_run_with_their_error_file(cluster):
    setup = ["echo 'no module called gcc/99' >&2", "exit 1"]
    output = fails(cluster, cluster.start(*on_slurm(setup=setup)), 120)
    assert "no module called gcc/99" in output
    assert Path(re.search(r"/\S+\.err", output)[0]).is_file()
    assert jobs_of(cluster, "%T") == [["FAILED"]] * 3


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_pending_jobs_show_their_reason_are_replaced_and_end_with_the_run(cluster, ending):
    process = cluster.start(*on_slurm(partition="closed"))
    ((first,),) = wait_for(lambda: queue(cluster, "-o", "%i"))
    run(*cluster.prefix, "scancel", first)
    wait_for(lambda: queue(cluster, "-o", "%i") not in ([], [[first]]))
    if ending == signal.SIGINT:
        line = wait_for(lambda: re.search(".*for SLURM: PartitionDown.*", cluster.log.read_text()))
        assert "left" not in line[0]
        os.killpg(process.pid, ending)  # a terminal signals the whole group
    else:
        process.send_signal(ending)
    assert "killed" not in fails(cluster, process, 30)
    log = cluster.results / ".relaysim/logs/sweep/watched.log"
    wait_for(lambda: "Interrupted" in log.read_text(), 30)
