"""How cores are shared out among jobs, and work among tasks."""

import pytest

from relaysim.execution.clusters import worthwhile_workers
from relaysim.execution.work import Work, bundled
from relaysim.pipeline import sizing
from relaysim.pipeline.plan import Plan
from relaysim.study.build import load_study


@pytest.fixture
def workers(tmp_path, monkeypatch):
    """Return the workers of sweeps with these estimated seconds."""
    study = load_study(["quick"], {"results_dir": str(tmp_path)})

    def find(cores, *seconds):
        monkeypatch.setattr(sizing, "usable_cpus", lambda: cores)
        plan = Plan(study=study)
        jobs = vars(plan)["seconds"] = {f"sweep/{n}": each for n, each in enumerate(seconds)}
        return [sizing.workers(plan, job, cores, jobs) for job in jobs]

    return find


@pytest.mark.parametrize("cores", [16, 31, 64])
def test_a_rule_s_jobs_all_fit_at_once_with_cores_in_proportion(workers, cores):
    seconds = 46, 9, 6, 6, 6, 6, 6
    found = workers(cores, *seconds)
    assert sum(found) <= cores
    assert found == pytest.approx([cores * each / sum(seconds) for each in seconds], abs=1)


def test_a_short_job_does_not_halve_a_long_one_s_cores(workers):
    assert workers(2, 25, 0.1) == [2, 1]
    assert workers(2, 0.1, 25) == [1, 2]


def test_long_jobs_take_all_the_cores_and_short_ones_only_what_helps(workers):
    assert workers(64, 10_000, 10_000) == [64, 64]
    assert workers(256, 0.1) == [1]
    assert workers(256, 10) == [worthwhile_workers(10)]
    assert 4 < worthwhile_workers(10) < 32


@pytest.mark.parametrize("cores", [2, 8, 32])
def test_tasks_keep_every_unit_in_order_and_give_each_worker_a_few(cores):
    work = [Work(0.05, lambda: None, id) for _ in range(500)]
    tasks = list(bundled(work, cores))
    assert [unit for task in tasks for unit in task] == work
    assert 2 * cores <= len(tasks) < len(work) / 4
    assert len(tasks[-2]) <= len(tasks[0])
