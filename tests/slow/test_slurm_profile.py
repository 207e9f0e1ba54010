"""`--profile slurm` on a real SLURM."""

import os
import re
import shutil
import signal

import psutil
import pytest

from tests.faults import SCHEME, SHARDS, all_gone, signal_another_thread
from tests.slow.squeue import jobs_of, queue
from tests.support import ROOT, manifest, run, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm profile")]

PROFILE = ["--profile", "slurm"]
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

    # Bare Snakemake, with a config that is edited once the run has read it.
    bare = ("snakemake", "-s", ROOT / "Snakefile", "--configfile", "study.yaml")
    process = cluster.start("--profile", ROOT / "workflow/profiles/slurm", command=bare, until=None)
    wait_for(
        lambda: list(cluster.results.glob(".relaysim/plan.json")) or process.poll() is not None
    )
    (cluster.folder / "study.yaml").write_text("realizations: none")
    cluster.succeeds(process, 400)
    assert (
        jobs_of(cluster, "%P %T") == [["chosen", "COMPLETED"]] * 3
    )  # the light rules stayed local
    assert manifest(cluster.results) == manifest(cluster.folder / "local")


def start(cluster, slurm, *, execution="workers: 2", **options):
    """Start the watched study under the profile, with these keys under `execution.slurm`."""
    settings = f"execution={{{execution}, slurm: {{{slurm}}}}}"
    return cluster.start("--config", settings, *PROFILE, **options)


def test_a_sweep_longer_than_the_partition_allows_resumes_in_the_next_job(cluster):
    cluster.resize(2001)
    (hold := cluster.folder / "run0.txt.hold").touch()
    process = start(cluster, "partition: short", pause=0)
    wait_for(lambda: ["TIMEOUT"] in jobs_of(cluster, "%T") or process.poll() is not None, 240)
    hold.unlink()
    cluster.succeeds(process, 400)
    *earlier, last = jobs_of(cluster, "%T %C %m %l")
    assert earlier
    assert earlier == [["TIMEOUT", "2", "2500M", "1:00"]] * len(earlier)
    assert last == ["COMPLETED", "2", "2500M", "1:00"]
    assert cluster.store_is_undisturbed()


def test_a_job_resumes_as_often_as_it_takes_with_more_up_to_the_user_s_limit(cluster):
    process = start(cluster, "minutes: 30", pause=0.7)
    kept = 0
    for _ in range(4):
        wait_for(lambda before=kept: cluster.stored() > before)
        worker, _, job = cluster.calls()[-1]
        psutil.Process(int(worker)).parent().kill()  # as when it runs out of memory
        wait_for(lambda job=job: [job] not in queue(cluster, "-o", "%i"))
        kept = cluster.stored()
    cluster.succeeds(process, 400)
    assert jobs_of(cluster, "%T %m %l") == [
        ["FAILED", "3000M", "12:00"],
        ["FAILED", "6000M", "24:00"],
        *[["FAILED", "12000M", "30:00"]] * 2,
        ["COMPLETED", "12000M", "30:00"],
    ]
    last = cluster.calls()[-1][2]
    assert sum(int(n) for _, n, job in cluster.calls() if job == last) == 1000 * SHARDS - kept
    assert cluster.store_is_undisturbed()


@pytest.mark.parametrize("cause", ["scheme", "setup"])
def test_a_real_failure_ends_the_run_with_its_cause(cluster, cause):
    if cause == "scheme":
        failing = SCHEME.replace("W, gain =", "W, gain = {}['oops'] +")
        (cluster.folder / "watched.py").write_text(failing)
    process = start(cluster, "setup: [nosuchmodule load]" if cause == "setup" else "", pause=0)
    assert process.wait(300) == 2
    assert jobs_of(cluster, "%T") == [["FAILED"]] * 3
    said = {"scheme": "KeyError: 'oops'", "setup": "nosuchmodule: command not found"}[cause]
    assert cluster.log.read_text().count(said) == 1
    assert "mem_mb" not in cluster.log.read_text()


def test_the_site_s_settings_apply_and_a_job_s_warning_reaches_the_user(cluster):
    warning = '        __import__("warnings").warn(os.environ["SITE"])\n        P, W ='
    (cluster.folder / "watched.py").write_text(SCHEME.replace("        P, W =", warning))
    site = "qos: urgent, constraint: fast, memory_gb: 2.2, options: [--nice=7, --no-requeue]"
    setup = "setup: ['PLACE=\"far away\"', 'export SITE=\"${PLACE}${UNSET}\"']"
    cluster.succeeds(start(cluster, f"{site}, {setup}", pause=0), 400)
    assert jobs_of(cluster, "%N %q %f %m %y %C") == [["n2", "urgent", "fast", "2200M", "7", "2"]]
    shown = run(*cluster.prefix, "scontrol", "show", "job", cluster.calls()[-1][2])
    assert "Requeue=0" in shown
    assert cluster.log.read_text().count("Warning: far away\n") == 1
    assert "SLURM account" not in cluster.log.read_text()


@pytest.mark.parametrize(
    ("slurm", "message"),
    [
        ("partition: nosuch", r"(?s)`execution.slurm.partition`.*invalid partition"),
        ("constraint: nosuch", r"(?s)`execution.slurm.constraint`.*Invalid feature"),
        ("options: [--comment=mine]", r"(?s)`execution.slurm.options`.*comment"),
        ("account: nosuch", r"(?s)`execution.slurm.account`.*nosuch appears to be invalid"),
    ],
)
def test_a_refused_submission_ends_the_run_with_the_message_and_the_key(cluster, slurm, message):
    assert start(cluster, slurm).wait(60) == 2
    assert re.search(message, cluster.log.read_text())
    assert "Traceback" not in cluster.log.read_text()


def test_a_site_needs_no_accounting_and_the_executor_s_flags_are_accepted(cluster, monkeypatch):
    (sacct := cluster.folder / "bin" / "sacct").parent.mkdir()
    sacct.write_text("#!/bin/sh\necho Slurm accounting storage is disabled >&2\nexit 1\n")
    sacct.chmod(0o755)
    monkeypatch.setenv("PATH", str(sacct.parent), prepend=os.pathsep)
    flags = "--", "--slurm-status-command", "sacct", "--slurm-qos", "single"
    cluster.succeeds(cluster.start("--config", "realizations=10", *PROFILE, *flags, pause=0))
    assert jobs_of(cluster, "%q %T") == [["single", "COMPLETED"]]


def stops_promptly(cluster, process, number):
    (os.killpg if number == signal.SIGINT else signal_another_thread)(process.pid, number)
    assert process.wait(40) == 130
    assert not queue(cluster)
    assert not re.search("Traceback|Error", cluster.log.read_text())


def test_a_pending_job_shows_its_reason_and_no_estimate_and_is_cancelled_on_sigterm(cluster):
    process = start(cluster, "partition: closed")
    wait_for(lambda: "spent, waiting for SLURM: PartitionDown\n" in cluster.log.read_text())
    assert " left" not in cluster.log.read_text()
    stops_promptly(cluster, process, signal.SIGTERM)


def test_ctrl_c_amid_many_submissions_leaves_none_in_the_queue(cluster):
    sweeps = "".join(f"  e{n}: {{scheme: svd_zf, seed: {n}}}\n" for n in range(40))
    (cluster.folder / "study.yaml").write_text(f"engine: numpy\nexperiments:\n{sweeps}")
    process = start(cluster, "partition: closed")
    wait_for(lambda: queue(cluster))
    stops_promptly(cluster, process, signal.SIGINT)


def test_ctrl_c_saves_the_work_of_a_running_job(cluster):
    process = start(cluster, "", pause=0.5)
    cluster.until_part_is_stored()
    stops_promptly(cluster, process, signal.SIGINT)
    assert "Interrupted" in next(cluster.results.rglob("logs/sweep/watched.log")).read_text()


def test_with_cluster_slurm_the_job_is_a_driver_whose_workers_end_with_the_run(cluster):
    cluster.resize(20_000_000)
    slurm = "cores: 2, jobs: 50, interface: lo"
    process = start(cluster, slurm, execution="cluster: slurm", pause=0.5)
    wait_for(cluster.calls, 240)
    driver, *workers = jobs_of(cluster, "%C %m %l")
    # A millisecond a block would take one core 6 hours, and takes these 100 cores 4 minutes.
    assert driver[:2] == ["1", "2000M"]
    assert re.fullmatch(r"1:[12]\d:00", driver[2])
    assert {cores for cores, *_ in workers} == {"2"}
    stops_promptly(cluster, process, signal.SIGTERM)


def test_sigkill_to_snakemake_ends_its_slurm_jobs(cluster):
    process = cluster.start(*PROFILE, pause=0.5)
    family = cluster.until_part_is_stored()
    process.kill()
    process.wait()
    wait_for(lambda: not queue(cluster), 60)
    assert all_gone(family)
    assert cluster.completes_with(cluster.missing())
