"""Which worker jobs are submitted and released, against a pretend SLURM with its own clock.

tests/slow/test_slurm.py has the real one. These are the cases that it cannot produce on demand.
"""

import math
from pathlib import Path
from subprocess import CompletedProcess
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim import RelaysimError
from relaysim.common.errors import ConfigError
from relaysim.config.execution import Slurm
from relaysim.config.model import validated
from relaysim.execution import sbatch
from relaysim.execution.clusters.fleet import Fleet
from relaysim.execution.clusters.worker_jobs import WorkerJobs
from relaysim.execution.connection import Backlog
from relaysim.execution.squeue import Status


class Site:
    """Answers SLURM's commands. Each job has 2 cores, and its QOS is named after its limit."""

    def __init__(self, most):
        self.now, self.last_result, self.said = 1.0, -math.inf, None
        self.jobs, self.busy, self.released, self.fault, self.polls = {}, {}, [], None, 0
        self.room, self.qos = math.inf, "cpu=2"
        jobs, request = WorkerJobs("name", "", [], Path("logs")), sbatch.Request(2, 3000, 60)
        self.fleet = Fleet(jobs, request, most, self.busy.copy, self.hear, lambda: self.now)

    def hear(self, reason):
        self.said = reason

    def ask(self, command, *words, script=""):
        if command == "sbatch" and len(self.queued()) >= self.room:
            return CompletedProcess(command, 1, "", "sbatch: error: QOSMaxSubmitJobPerUserLimit")
        return CompletedProcess(command, 0, getattr(self, command)(*words), "")

    def sbatch(self, *_):
        self.jobs[number := str(len(self.jobs))] = Status("PENDING", "Priority")
        return number

    def squeue(self, *_):
        self.polls += 1
        if self.fault:
            raise self.fault
        rows = self.jobs.items()
        return "\n".join(f"{n} {state} 2 3000M {self.qos} main {why}" for n, (state, why) in rows)

    def scancel(self, *words):
        number = words[-1]
        assert not self.busy.get(number)
        self.released.append(number)
        self.set(number, "CANCELLED")

    def sacctmgr(self, *_):
        return self.qos

    def scontrol(self, *_):
        return ""

    def set(self, number, state, busy=None):
        self.jobs[number] = Status(state, "None")
        self.busy.pop(number, None)
        if busy is not None:
            self.busy[number] = busy

    def queued(self):
        return [n for n, (state, _) in self.jobs.items() if state in ("PENDING", "RUNNING")]

    def wait(self, seconds=35, tasks=100, more_rounds=False):
        with mock.patch.object(sbatch, "ask", self.ask):
            for _ in range(seconds):
                self.now += 1
                self.fleet.maintain(Backlog(tasks, more_rounds, self.last_result))

    def took_workers_since(self, moment):
        with mock.patch.object(sbatch, "ask", self.ask):
            return self.fleet.took_workers_since(moment)


@given(st.lists(st.sampled_from(["TIMEOUT", "PREEMPTED", "CANCELLED", "NODE_FAIL", "FAILED"])))
def test_any_number_of_jobs_that_did_some_work_are_replaced(endings):
    site = Site(3)
    site.wait()
    for ending in endings:
        site.set(number := site.queued()[0], "RUNNING", busy=True)
        site.wait(2)
        site.last_result = started = site.now
        assert (site.said, site.took_workers_since(started)) == (None, False)
        site.set(number, ending)
        site.wait()
        assert site.took_workers_since(started)
    assert (len(site.queued()), len(site.jobs)) == (3, 3 + len(endings))
    assert site.said == "waiting for SLURM: Priority"


def test_pending_jobs_go_before_idle_ones_and_none_goes_between_rounds():
    site = Site(4)
    site.wait()
    for number, busy in (("0", False), ("1", True), ("2", False)):
        site.set(number, "RUNNING", busy)
    site.wait(tasks=1, more_rounds=True)
    assert site.released == []
    site.wait(tasks=5)
    assert site.released == ["3"]
    site.wait(tasks=1)
    assert (site.queued(), len(site.jobs)) == (["1"], 4)


def test_a_task_that_is_longer_than_a_job_ends_the_run():
    site = Site(1)

    def time_out():
        site.wait(1)
        site.set(number := site.queued()[0], "RUNNING", busy=True)
        site.wait()
        site.set(number, "TIMEOUT")
        site.wait()

    time_out()
    time_out()
    with pytest.raises(RelaysimError, match=r"Raise `execution.slurm.minutes`.*name-2.err"):
        time_out()


def test_a_bad_node_neither_ends_a_run_that_has_workers_nor_floods_the_queue():
    site = Site(2)
    site.wait()
    site.set("0", "RUNNING", busy=True)
    for _ in range(600):
        for number in site.queued()[1:]:
            site.set(number, "FAILED")
        site.wait(1)
    assert 5 < len(site.jobs) < 20


def test_a_job_whose_workers_have_gone_is_replaced():
    site = Site(1)
    site.wait()
    site.set("0", "RUNNING", busy=True)
    site.wait()
    site.set("0", "RUNNING")
    site.wait(300)
    assert (site.released, site.queued()) == (["0"], ["1"])


def test_a_silent_controller_and_a_full_queue_are_waited_out():
    site = Site(3)
    site.room = 1
    site.wait()
    site.fault = sbatch.Unanswered()
    site.wait(300)
    assert site.queued() == ["0"]
    site.fault, site.room = None, 3
    site.wait(100)
    assert site.queued() == ["0", "1", "2"]
    polls = site.polls
    site.wait(3600)
    assert site.polls - polls < 130


@pytest.mark.parametrize(
    ("reason", "key"),
    [
        ("PartitionTimeLimit", "minutes"),
        ("QOSMaxWallDurationPerJobLimit", "minutes"),
        ("AssocMaxCpuPerJobLimit", "cores"),
        ("QOSMaxMemoryPerNode", "memory_gb"),
        ("InvalidQOS", "qos"),
    ],
)
def test_a_job_that_can_never_start_ends_the_run(reason, key):
    site = Site(1)
    site.wait()
    for passing in ("QOSMaxCpuPerUserLimit", "ReqNodeNotAvail, Reserved for maintenance"):
        site.jobs["0"] = Status("PENDING", passing)
        site.wait()
        assert site.said == f"waiting for SLURM: {passing}"
    site.jobs["0"] = Status("PENDING", reason)
    with pytest.raises(RelaysimError, match=f"{reason}. Change `execution.slurm.{key}`"):
        site.wait()


@pytest.mark.parametrize(
    ("reason", "enough", "too_little", "key"),
    [
        ("QOSMaxCpuPerUserLimit", "cpu=2,mem=1G", "cpu=1", "cores"),
        ("QOSGrpMemLimit", "cpu=1,mem=3G", "cpu=9,mem=2.50G", "memory_gb"),
        ("MaxMemoryPerAccount", "mem=1T", "mem=2999M", "memory_gb"),
    ],
)
def test_a_shared_limit_ends_the_run_only_if_one_job_exceeds_it(reason, enough, too_little, key):
    site = Site(1)
    site.wait()
    site.jobs["0"], site.qos = Status("PENDING", reason), enough
    site.wait()
    site.qos = too_little
    with pytest.raises(RelaysimError, match=f"{reason}. Change `execution.slurm.{key}`"):
        site.wait()


def test_a_job_that_is_held_after_a_failed_prolog_is_replaced_but_not_one_held_on_purpose():
    site = Site(2)
    site.wait()
    site.jobs["0"] = Status("PENDING", "launch failed requeued held")
    site.jobs["1"] = Status("PENDING", "JobHeldAdmin")
    site.wait()
    assert (site.released, site.queued()) == (["0"], ["1", "2"])


def test_a_user_who_may_submit_no_job_at_all_does_not_wait():
    site = Site(1)
    site.room = 0
    with pytest.raises(RelaysimError, match=r"Change `execution\.slurm\.account`"):
        site.wait()


_limit = st.none() | st.integers(1, 100)


@given(_limit, _limit, st.integers(1, 64), _limit, st.none() | st.integers(500, 2000), _limit)
def test_no_request_exceeds_a_limit(minutes, max_time, cores, max_cores, per_core, memory_gb):
    nodes = frozenset({(8, 64_000), (32, 16_000)})
    partition = sbatch.Partition(max_time, max_cores, 40_000, per_core, nodes)
    slurm = Slurm(minutes=minutes, cores=cores, memory_gb=memory_gb)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sbatch, "partitions", lambda _: [partition])
        found = sbatch.fit(sbatch.Request(48, 49_000, 78), slurm)
    assert found.minutes == min(78, minutes or 78, max_time or 78)
    assert 1 <= found.cores <= min(cores, max_cores or cores)
    assert any(found.cores <= size and found.memory_mb <= mb for size, mb in nodes)
    assert found.memory_mb <= min(1000 * (memory_gb or 40), found.cores * (per_core or 40_000))


@pytest.mark.parametrize(
    ("option", "advice"),
    [
        ("-t5", "set `execution.slurm.minutes`"),
        ("--exclusive --mem=3G", "set `execution.slurm.memory_gb`"),
        ("--output=x", "remove `--output`"),
        ("exclusive", "not an sbatch option"),
        ("--comment='x", "not closed"),
    ],
)
def test_sbatch_options_cannot_override_what_has_a_key(option, advice):
    with pytest.raises(ConfigError, match=f"`options`: .*{advice}"):
        validated(Slurm, {"options": [option]}, "slurm")
