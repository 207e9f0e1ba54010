"""A real SLURM with two nodes, in a network namespace that has only loopback."""

import os
import re
import shutil
import stat
import subprocess
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.faults import SHARDS, Watched, all_gone
from tests.faults import STUDY as WATCHED
from tests.support import ROOT, manifest, run, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]

# This SLURM keeps no accounts, so the executor must ask squeue.
EXECUTOR = [
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]
PROFILE = ["--profile", "slurm", "--", *EXECUTOR]
JOBQUEUE = (
    "execution={cluster: slurm, slurm: {cores: 1, jobs: 4, interface: lo, partition: chosen}}"
)
STUDY = """
realizations: 3000
snr_db: [10, 30]
index_bits: 2
execution: {slurm: {partition: chosen}}
experiments:
  one: {curves: [{codebook: msc, msc_candidates: 20, msc_experiments: 450}]}
  two: {curves: [relay_mmse, "my_scheme.py:MyScheme"]}
"""


@pytest.fixture(scope="module")
def namespace():
    if os.geteuid() != 0 or not shutil.which("slurmctld"):
        assert not os.environ.get("CI"), "CI must run the SLURM tests"
        pytest.skip("needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2")
    with tempfile.TemporaryDirectory(
        ignore_cleanup_errors=True
    ) as folder:  # short, for munge's socket
        command = [
            "unshare",
            "--net",
            "--mount",
            "sh",
            Path(__file__).with_name("slurm.sh"),
            folder,
        ]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            assert holder.stdout.readline() == b"ready\n"
            yield holder.pid


@pytest.fixture
def cluster(namespace, tmp_path):
    watched = Watched(tmp_path, ["nsenter", "-t", str(namespace), "-n", "-m", f"--wdns={tmp_path}"])
    yield watched
    watched.stop()
    run(*watched.prefix, "scancel", "--user", "root")


def queue(cluster, *options):
    return [line.split() for line in run(*cluster.prefix, "squeue", "-h", *options).splitlines()]


def jobs_of(cluster, columns):
    rows = queue(cluster, "-t", "all", "--sort=i", "-o", f"%Z {columns}")
    return [row[1:] for row in rows if row[0].startswith(str(cluster.folder))]


def test_the_executor_and_jobqueue_give_the_bits_of_a_local_run(cluster):
    (cluster.folder / "study.yaml").write_text(STUDY)
    shutil.copy(ROOT / "config" / "starter" / "my_scheme.py", cluster.folder)
    run("relaysim", "run", "study.yaml", "--out", "local", cwd=cluster.folder)

    # Bare Snakemake, with a config that is ruined once the run has read it.
    bare = ("snakemake", "-s", ROOT / "Snakefile", "--configfile", "study.yaml")
    process = cluster.start("--profile", ROOT / "workflow/profiles/slurm", *EXECUTOR, command=bare)
    wait_for(lambda: list(cluster.results.glob(".relaysim/plans/*")) or process.poll() is not None)
    (cluster.folder / "study.yaml").write_text("broken: [")
    cluster.succeeds(process, 400)
    assert (
        jobs_of(cluster, "%P %T") == [["chosen", "COMPLETED"]] * 3
    )  # the light rules stayed local
    assert manifest(cluster.results) == manifest(cluster.folder / "local")

    (cluster.folder / "study.yaml").write_text(STUDY)
    cluster.succeeds(cluster.start("--out", "spread", "--config", JOBQUEUE), 400)
    assert manifest(cluster.folder / "spread") == manifest(cluster.folder / "local")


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


@pytest.mark.parametrize("fault", ["scancel", "time limit"])
def test_an_ended_job_is_retried_with_more_and_resumes(cluster, fault):
    # The controller looks at time limits only every half minute, so that job has to last longer.
    process = cluster.start(*PROFILE, pause=0.3 if fault == "scancel" else 1.2)
    cluster.until_part_is_stored()
    job, kept = cluster.calls()[-1][2], cluster.stored()
    ((memory, minutes),) = jobs_of(cluster, "%m %l")
    ending = (
        ["scancel", job]
        if fault == "scancel"
        else ["scontrol", "update", f"JobId={job}", "EndTime=now+2"]
    )
    run(*cluster.prefix, *ending)
    cluster.succeeds(process, 400)
    first, second = jobs_of(cluster, "%T %m %l")
    assert (first[0], second[0]) == (
        {"scancel": "CANCELLED", "time limit": "TIMEOUT"}[fault],
        "COMPLETED",
    )
    assert (memory, second[1]) == ("3000M", "6000M")
    assert int(second[2].removesuffix(":00")) == 2 * int(minutes.removesuffix(":00"))
    retried = sum(int(count) for _, count, where in cluster.calls() if where != job)
    assert 0 < retried <= 1000 * SHARDS - kept
    assert cluster.is_undisturbed()


def test_sigkill_to_snakemake_ends_its_slurm_jobs(cluster):
    process = cluster.start(*PROFILE, pause=0.5)
    family = cluster.until_part_is_stored()
    process.kill()
    process.wait()
    wait_for(lambda: not queue(cluster), 60)
    assert all_gone(family)
    cluster.resumes(*PROFILE)
