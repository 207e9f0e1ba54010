"""Machines with small stacks, a long TMPDIR, or none of the calls that only Unix has."""

import json
import resource
import sys

import pytest

import relaysim
from relaysim.execution.clusters import usable_cpus
from tests.support import BIN, DATASETS_ONLY, run

pytestmark = pytest.mark.slow

LARGE = {"bs_antennas": 32, "relay_antennas": 32, "users": 32, "index_bits": 1, "snr_db": 20}
LARGE |= {"realizations": 16, "gain_bits": None}
UNLIMITED = "sh", "-c", 'ulimit -s unlimited && exec "$@"', "sh"

IN_THE_USER_S_THREADS = f"""
import threading
from concurrent.futures import ThreadPoolExecutor
from distributed import Client
import relaysim

if __name__ == "__main__":
    threading.stack_size(2**20)  # half of what `ulimit -s unlimited` gives
    settings = {LARGE} | {{"scheme": ["sr", "sr_closed_form", "sr_constructive"]}}
    here = ThreadPoolExecutor().submit(relaysim.simulate, **settings).result()
    local = {{"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}}
    with Client(n_workers=1, threads_per_worker=1, **local) as client:
        assert relaysim.simulate(client=client, **settings).identical(here)
"""

needs_no_hard_limit = pytest.mark.skipif(
    resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY,
    reason="cannot raise the limit on the stack",
)


@needs_no_hard_limit
def test_32_antennas_in_a_user_s_thread_and_on_a_user_s_workers(tmp_path):
    (tmp_path / "script.py").write_text(IN_THE_USER_S_THREADS)
    run(*UNLIMITED, sys.executable, tmp_path / "script.py")


@needs_no_hard_limit
@pytest.mark.skipif(usable_cpus() < 2, reason="needs worker processes")
def test_32_antennas_on_our_own_workers_with_a_long_tmpdir(tmp_path):
    (folder := tmp_path / ("long" * 30)).mkdir()
    study = LARGE | {"execution": {"workers": 2}, "experiments": {"a": {"scheme": "sr"}}}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    command = BIN / "relaysim", "run", "study.yaml", "--cores", 2, *DATASETS_ONLY
    run(*UNLIMITED, *command, cwd=tmp_path, env={"TMPDIR": str(folder)})
    assert any("with 2 worker(s)" in log.read_text() for log in tmp_path.rglob("*.log"))
    assert relaysim.load(tmp_path / "results" / "a").mse.item() == relaysim.simulate(**LARGE).mse


def test_simulate_and_the_store_need_nothing_that_windows_lacks(tmp_path):
    code = """
import os, signal, socket
import llvmlite.binding, numcodecs, psutil, scipy.special, xarray  # these ask sys.platform
del signal.SIGHUP, signal.SIGKILL, signal.alarm, signal.pthread_kill, socket.AF_UNIX
del os.fork, os.getuid, os.geteuid, os.chown, os.killpg, os.sched_getaffinity
import pathlib, relaysim
from relaysim.store import upkeep
os.environ["LOGNAME"] = "ada"  # Windows always names the user
first = relaysim.simulate(realizations=50, snr_db=10, index_bits=1, cache="store")
upkeep.prune(pathlib.Path("store"))
assert upkeep.contents(pathlib.Path("store")).cells == 2
assert first.identical(relaysim.simulate(realizations=50, snr_db=10, index_bits=1, cache="store"))
"""
    run(sys.executable, "-c", code, cwd=tmp_path)
