"""Plug-ins that misbehave, in a job's own process and in its forked workers."""

import contextlib

import psutil
import pytest

from relaysim.execution import clusters
from tests.faults import SCHEME, all_gone

pytestmark = pytest.mark.slow
two_cpus = pytest.mark.skipif(clusters.usable_cpus() < 2, reason="needs worker processes")
TWO = pytest.param(2, marks=two_cpus)


def start(watched, cores, in_design, on_import=""):
    source = SCHEME.replace("P, W =", f"{in_design}\n        P, W =") + on_import
    (watched.folder / "watched.py").write_text(source)
    return watched.start("--cores", cores, "--config", "realizations=2000", pause=0)


@pytest.mark.parametrize(
    ("cores", "said"), [(1, "was killed"), pytest.param(2, "Workers keep dying", marks=two_cpus)]
)
def test_a_scheme_that_crashes_its_process_ends_the_run(watched, cores, said):
    assert start(watched, cores, "os.kill(os.getpid(), 9)").wait(120) == 1
    assert said in watched.log.read_text()


def test_a_scheme_that_exits_fails_a_job_without_workers_and_shows_where(watched):
    assert start(watched, 1, "raise SystemExit(0)").wait(120) == 1
    assert "in design\n    raise SystemExit(0)" in watched.log.read_text()


@pytest.mark.parametrize("cores", [1, TWO])
def test_a_process_that_a_scheme_leaves_behind_ends_with_the_job(watched, cores):
    leak = "open(f\"{os.spawnlp(os.P_NOWAIT, 'sleep', 'sleep', '100')}.pid\", 'w').close()"
    watched.succeeds(start(watched, cores, leak))
    numbers = [int(path.stem) for path in watched.folder.glob("*.pid")]
    assert numbers
    for number in numbers:
        with contextlib.suppress(psutil.NoSuchProcess):
            assert all_gone([psutil.Process(number)])


@two_cpus
def test_a_scheme_s_threads_are_alive_in_the_workers(watched):
    """They would not be if the workers were forked after the scheme's import."""
    pool = "from concurrent.futures import ThreadPoolExecutor\n"
    pool += "POOL = ThreadPoolExecutor(1)\nPOOL.submit(int).result()\n"
    watched.succeeds(start(watched, 2, "POOL.submit(int).result(timeout=30)", pool))
    assert "with 2 worker(s)" in next(watched.results.rglob("sweep/watched.log")).read_text()
