"""The benchmarks' replay of a build, on graphs whose answers can be worked out by hand."""

import pytest

from benchmarks.replay import Build, ClusterCosts, Job, Replay, Unit

SECOND = Unit(seconds=100, worker=1)  # estimated so high that each is a task of its own


def seconds(jobs, cores, threads=None, cpus=None, **costs):
    return pytest.approx(Replay(Build(jobs, **costs), threads or {}, cores, cpus).seconds)


def test_a_diamond_takes_its_longer_branch_or_on_one_core_the_sum():
    jobs = {
        "top": Job(before=1),
        "short": Job(["top"], before=2),
        "long": Job(["top"], before=3, after=2),
        "bottom": Job(["short", "long"], before=1),
    }
    assert seconds(jobs, 1) == 9
    assert seconds(jobs, 2) == seconds(jobs, 256) == 7
    assert Replay(Build(jobs), {}, 2).critical_path() == ["top", "long", "bottom"]


def test_priority_decides_who_gets_a_core_and_the_path_follows_the_wait_for_it():
    def jobs(priority):
        return {"a": Job(before=1), "b": Job(before=2), "long": Job(before=4, priority=priority)}

    assert seconds(jobs(1), 2) == 4
    assert seconds(jobs(-1), 2) == 5
    assert Replay(Build(jobs(-1)), {}, 2).critical_path() == ["a", "long"]


def test_a_job_waits_for_all_its_cores_and_holds_them_through_its_serial_part():
    jobs = {"first": Job(before=3, priority=2), "wide": Job(before=1, rounds=[[SECOND] * 4])}
    assert seconds(jobs, 2, {"wide": 2}) == 3 + 1 + 2
    assert seconds(jobs, 3, {"wide": 2}) == 3


@pytest.mark.parametrize(("workers", "expected"), [(1, 11), (2, 6), (4, 4), (10, 2), (64, 2)])
def test_a_task_is_never_split_and_a_round_waits_for_the_one_before(workers, expected):
    jobs = {"sweep": Job(rounds=[[SECOND], [SECOND] * 10])}
    assert seconds(jobs, 64, {"sweep": workers}) == expected


def test_snakemake_and_the_server_take_one_job_at_a_time():
    jobs = {str(n): Job() for n in range(10)}
    assert seconds(jobs, 64, start=2, scheduling=0.5, end=1) == 2 + 10 * 0.5 + 1
    assert seconds(jobs, 64, server_start=1, server_fork=0.5) == 1 + 10 * 0.5
    assert seconds(jobs, 64, command=0.5) == 0.5


def test_a_job_waits_for_the_step_that_the_server_is_taking_but_not_for_the_next():
    assert seconds({"a": Job(before=1)}, 64, command=0.5, server_steps=[2, 30]) == 2 + 1


def test_a_job_that_comes_before_the_server_has_its_imports_pays_for_them():
    costs = {"command": 0.5, "server_steps": [2, 3, 30]}
    assert seconds({"a": Job(before=1, preloaded=1)}, 64, **costs) == 2 + 1
    assert seconds({"a": Job(before=1, preloaded=2)}, 64, **costs) == 2 + 3 + 1


def test_workers_are_forked_and_join_one_at_a_time():
    jobs, threads = {"sweep": Job(rounds=[[SECOND] * 8])}, {"sweep": 8}
    for costs, expected in [
        (ClusterCosts(fork=0.5), 8 * 0.5 + 1),
        (ClusterCosts(start=2, join=0.5, stop=0.25), 2 + 8 * 0.5 + 1 + 8 * 0.25),
        (ClusterCosts(worker_start=0.5, first_task=0.25, worker_task=0.125), 0.875 + 1),
    ]:
        assert seconds(jobs, 64, threads, cluster=costs) == expected


def test_a_slow_driver_sets_the_pace_however_many_workers_it_has():
    jobs = {"sweep": Job(rounds=[[Unit(100, worker=0, driver=0.25)] * 40])}
    costs = ClusterCosts(driver_task=0.5)
    assert seconds(jobs, 64, {"sweep": 32}, cluster=costs) == 40 * 0.75
    assert seconds(jobs, 64, {"sweep": 1}, cluster=costs) == 40 * 0.25  # it has no cluster


def test_more_processes_than_cpus_share_them():
    jobs = {"a": Job(before=1), "b": Job(before=1), "c": Job(before=1), "d": Job(before=3)}
    assert seconds(jobs, 4, cpus=2) == 2 + 2
