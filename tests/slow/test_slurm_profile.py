"""`--profile slurm` on a real SLURM."""

import shutil

import pytest

from tests.faults import SHARDS, all_gone
from tests.slow.squeue import jobs_of, queue
from tests.support import ROOT, manifest, run, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm profile")]

# This SLURM keeps no accounts, so the executor must ask squeue.
EXECUTOR = [
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]
PROFILE = ["--profile", "slurm", "--", *EXECUTOR]
STUDY = """
realizations: 3000
snr_db: [10, 30]
index_bits: 2
execution: {slurm: {partition: chosen}}
experiments:
  one: {curves: [{codebook: msc, msc_candidates: 20, msc_experiments: 450}]}
  two: {curves: [relay_mmse, "my_scheme.py:MyScheme"]}
"""


def test_the_executor_gives_the_bits_of_a_local_run(cluster):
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
