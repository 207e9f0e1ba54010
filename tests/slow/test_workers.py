"""Plug-ins that misbehave, and the worker processes that run them."""

import contextlib
import os
import signal

import psutil
import pytest

from relaysim.execution import clusters
from tests.faults import SCHEME, all_gone
from tests.support import BIN, run, wait_for

pytestmark = pytest.mark.slow
two_cpus = pytest.mark.skipif(clusters.usable_cpus() < 2, reason="needs worker processes")
TWO = pytest.param(2, marks=two_cpus)


def start(watched, cores, in_design, on_import=""):
    source = SCHEME.replace("P, W =", f"{in_design}\n        P, W =") + on_import
    (watched.folder / "watched.py").write_text(source)
    return watched.start("--cores", cores, "--config", "realizations=2000", pause=0)


@pytest.mark.parametrize(
    ("cores", "crash", "said"),
    [
        (1, "__import__('ctypes').string_at(0)", "died of SIGSEGV"),
        pytest.param(2, "os.kill(os.getpid(), 9)", "died of SIGKILL", marks=two_cpus),
        (1, "os._exit(0)", "exited with status 0"),
    ],
)
def test_a_crash_ends_the_run_and_names_the_signal_and_the_scheme(watched, cores, crash, said):
    assert start(watched, cores, crash).wait(120) == 1
    assert f"A worker {said} while it ran watched.py:Watched." in watched.log.read_text()


def test_a_scheme_that_exits_fails_its_job_and_shows_where(watched):
    assert start(watched, 1, "raise SystemExit(0)").wait(120) == 1
    assert "in design\n    raise SystemExit(0)" in watched.log.read_text()


@pytest.mark.parametrize(
    ("cores", "number", "victims"),
    [
        (1, signal.SIGTERM, "run"),
        (1, signal.SIGKILL, "run"),
        (2, signal.SIGINT, "run"),
        (2, signal.SIGKILL, "job"),
    ],
)
def test_a_scheme_that_is_stuck_in_native_code_ends_with_the_run(watched, cores, number, victims):
    """PyDLL keeps the GIL, so no thread and no signal handler of that process can run."""
    stuck = """import ctypes
        lock = ctypes.create_string_buffer(64)
        for _ in range(2):
            ctypes.PyDLL(None).pthread_mutex_lock(lock)"""
    process = start(watched, cores, stuck)
    job = psutil.Process(int(wait_for(watched.calls)[0][0])).parent()
    family = psutil.Process(process.pid).children(recursive=True)
    (process if victims == "run" else job).send_signal(number)
    assert process.wait(20) != 0
    assert all_gone(family)


@pytest.mark.parametrize("cores", [1, TWO])
def test_a_user_s_file_hides_no_module_and_a_scheme_s_stray_process_ends(watched, cores):
    (watched.folder / "random.py").write_text("raise ImportError")
    leak = "open(f\"{os.spawnlp(os.P_NOWAIT, 'sleep', 'sleep', '100')}.pid\", 'w').close()"
    watched.succeeds(start(watched, cores, leak))
    log = next(watched.results.rglob("sweep/watched.log")).read_text()
    assert cores == 1 or "with 2 worker(s)" in log
    numbers = [int(path.stem) for path in watched.folder.glob("*.pid")]
    assert numbers
    for number in numbers:
        with contextlib.suppress(psutil.NoSuchProcess):
            assert all_gone([psutil.Process(number)])


SCRIPT = """
import multiprocessing, os, numpy, relaysim

class Process(relaysim.Metric):
    def measure(self, blocks):
        return numpy.full(len(blocks.h1), os.getpid())

def runs_here():
    settings = dict(scheme="svd_zf", engine="numpy", snr_db=10, realizations=1100)
    return relaysim.simulate(workers=2, metrics=Process, **settings).process.item() == os.getpid()
"""


def test_workers_may_be_asked_for_inside_a_multiprocessing_pool():
    call = "with multiprocessing.get_context('fork').Pool(1) as pool: print(pool.apply(runs_here))"
    assert run("python", "-c", SCRIPT + call) == "True\n"


@two_cpus
@pytest.mark.skipif(os.geteuid() != 0, reason="mounts a pretend cgroup")
@pytest.mark.parametrize(("quota", "alone"), [("100000", True), ("max", False)])
def test_a_container_s_cpu_quota_limits_the_workers(quota, alone):
    mount = 'mount -t tmpfs none /sys/fs/cgroup && echo "$0" > /sys/fs/cgroup/cpu.max && exec "$@"'
    container = "unshare", "--mount", "sh", "-c", mount, f"{quota} 100000"
    assert run(*container, BIN / "python", "-c", SCRIPT + "print(runs_here())") == f"{alone}\n"
