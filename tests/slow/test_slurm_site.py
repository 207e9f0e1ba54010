"""What a site does to jobs, in both SLURM modes, with the defaults that users get."""

import json
import re

import pytest

from tests.faults import SHARDS, STUDY
from tests.slow.squeue import jobs_of, queue
from tests.support import run, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm site")]
both_modes = pytest.mark.parametrize("mode", ["profile", "cluster"])


def start(cluster, mode, *, pause=0.0, workers=1, **slurm):
    execution = {"workers": workers, "slurm": {"cores": workers, "jobs": 1, **slurm}}
    if mode == "cluster":
        execution["cluster"], execution["slurm"]["interface"] = "slurm", "lo"
    profile = ("--profile", "slurm") if mode == "profile" else ()
    return cluster.start("--config", f"execution={json.dumps(execution)}", *profile, pause=pause)


def wait_while_it_runs(cluster, condition):
    wait_for(lambda: condition() or cluster.started[-1].poll() is not None, 90)
    assert cluster.started[-1].poll() is None, cluster.log.read_text()


@both_modes
def test_a_job_that_is_cancelled_pre_empted_or_requeued_and_held_is_replaced(cluster, mode):
    def next_job(*earlier):
        wait_while_it_runs(cluster, lambda: {job for *_, job in cluster.calls()} - set(earlier))
        return cluster.calls()[-1][2]

    # Only the last job gets as far as a result, and no other counts as a failure.
    cluster.resize(1)
    (hold := cluster.folder / "run0.txt.hold").touch()
    process = start(cluster, mode, constraint="fast")
    run(*cluster.prefix, "scancel", first := next_job())
    second = next_job(first)
    urgent = "--qos=urgent", "--nodelist=n2", "--cpus-per-task=2", "--chdir=/", "--output=/dev/null"
    run(*cluster.prefix, "sbatch", *urgent, "--wrap=true")
    run(*cluster.prefix, "scontrol", "requeuehold", third := next_job(first, second))
    next_job(first, second, third)
    hold.unlink()
    cluster.succeeds(process, 90)
    assert jobs_of(cluster, "%T")[:3] == [["CANCELLED"], ["PREEMPTED"], ["CANCELLED"]]
    assert jobs_of(cluster, "%m") == [["2000M"]] * 4
    assert "CANCELLED by 0" in run(*cluster.prefix, "sacct", "-XP", "-o", "State", "-j", first)
    assert cluster.store_is_undisturbed()


@both_modes
def test_sweeps_wait_their_turn_where_a_user_may_submit_one_job(cluster, mode):
    other = '  other: {scheme: "watched.py:Watched", seed: 1}'
    (cluster.folder / "study.yaml").write_text(STUDY.replace(f"{SHARDS}000", "2000") + other)
    cluster.succeeds(start(cluster, mode, qos="single"), 150)
    assert jobs_of(cluster, "%q") == [["single"]] * 2
    assert cluster.computed() == 2 * 2000
    assert not re.search("Error|ended early", cluster.log.read_text())


@pytest.mark.parametrize(
    ("mode", "size", "key"),
    [("profile", {"workers": 2}, "cores"), ("cluster", {"memory_gb": 4.2}, "memory_gb")],
)
def test_a_job_above_the_limit_for_a_user_ends_the_run_and_names_the_key(cluster, mode, size, key):
    assert start(cluster, mode, qos="small", **size).wait(60) != 0
    assert re.search(f"PerUser.*Change `execution.slurm.{key}`", cluster.log.read_text())
    assert "Traceback" not in cluster.log.read_text()
    wait_for(lambda: not queue(cluster), 30)


def test_a_job_waits_for_drained_nodes_and_then_for_the_user_s_other_job(cluster):
    def update_nodes(state):
        run(*cluster.prefix, "scontrol", "update", "NodeName=n1,n2", f"State={state}", "Reason=x")

    def reasons():
        return " ".join(word for row in queue(cluster, "-t", "PD", "-o", "%r") for word in row)

    cluster.resize(10)
    other = "--parsable", "--qos=small", "--chdir=/", "--output=/dev/null", "--wrap=sleep 300"
    number = run(*cluster.prefix, "sbatch", *other).strip()
    wait_for(lambda: queue(cluster, "-t", "R"))
    update_nodes("DRAIN")
    try:
        process = start(cluster, "profile", qos="small")
        wait_while_it_runs(cluster, reasons)
    finally:
        update_nodes("RESUME")
    wait_while_it_runs(cluster, lambda: "SLURM: QOSMaxCpuPerUserLimit" in cluster.log.read_text())
    run(*cluster.prefix, "scancel", number)
    cluster.succeeds(process, 90)


@both_modes
def test_the_config_wins_over_sbatch_s_variables_and_fits_the_node(cluster, mode, monkeypatch):
    variables = {"TIMELIMIT": "3", "MEM_PER_NODE": "100", "EXPORT": "NONE", "PARTITION": "chosen"}
    for name, value in variables.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    cluster.resize(10)
    cluster.succeeds(start(cluster, mode, minutes=7, memory_gb=100), 90)
    # A node has 64000 MB, of which it keeps 4000 for itself.
    assert jobs_of(cluster, "%P %l %m") == [["chosen", "7:00", "60000M"]]
    assert cluster.computed() == 10  # the scheme saw this test's environment
