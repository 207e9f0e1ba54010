"""Working from Python: worker processes, and datasets on disk."""

import os
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
import xarray as xr

import relaysim
from tests.support import ROOT, run, wait_for
from tests.test_python import RUN, Process, assert_same

pytestmark = pytest.mark.slow
two_cpus = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="workers need two CPUs")

SCRIPT = """
import subprocess, sys
import relaysim
print("started", flush=True)
mine = subprocess.Popen(["cat"], stdin=subprocess.PIPE, start_new_session=True)
try:
    relaysim.simulate(scheme="svd_zf", snr_db=10, realizations=10**7, workers=2, cache="store")
except KeyboardInterrupt:
    print("interrupted", mine.poll())
"""


@pytest.fixture(scope="module")
def together():
    return relaysim.simulate(scheme=["relay_mmse", "svd_zf"], error_variance=[0, 0.1], **RUN)


@two_cpus
def test_workers_give_the_same_bits_and_then_end():
    settings = RUN | {"scheme": ["svd_zf", "relay_mmse"], "metrics": Process, "realizations": 1100}
    here, there = relaysim.simulate(**settings), relaysim.simulate(workers=-1, **settings)
    assert np.array_equal(here.group_sums[:, :, :-1], there.group_sums[:, :, :-1], equal_nan=True)
    assert (here.process == os.getpid()).all()
    assert (there.process != os.getpid()).all()
    assert not any("LokyProcess" in " ".join(p.cmdline()) for p in psutil.Process().children())


@two_cpus
@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_a_script_needs_no_main_guard_and_leaves_no_worker(tmp_path, ending):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        try:
            wait_for(lambda: len(list(tmp_path.glob("store/*.pack"))) > 2)
            children = psutil.Process(script.pid).children()
            if ending == "Ctrl-C":
                os.killpg(script.pid, signal.SIGINT)
                assert script.communicate(timeout=60)[0] == "started\ninterrupted None\n"
        finally:
            script.kill()
    assert len(children) >= 3

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(running, children)), 30)


class Fatal(relaysim.Metric):
    def measure(self, blocks):
        os._exit(1)


class Faulty(relaysim.Metric):
    def measure(self, blocks):
        return 1 / 0


@two_cpus
@pytest.mark.parametrize(
    ("metric", "cause"),
    [(Fatal, "A worker exited with status 1 while it ran .*Fatal"), (Faulty, "by zero")],
)
def test_a_worker_s_failure_is_explained(metric, cause):
    with pytest.raises(relaysim.RelaysimError, match=cause):
        relaysim.simulate(scheme="svd_zf", seed=[0, 1], metrics=metric, workers=2, **RUN)


@pytest.mark.filterwarnings("ignore:.*Zarr (format 3|V3)")
def test_what_is_saved_loads(together, tmp_path):
    relaysim.save(together.isel(curve=0, snr_db=1), tmp_path / "new" / "run")
    assert sorted(os.listdir(tmp_path / "new" / "run")) == ["data.csv", "data.mat", "data.zarr"]
    assert_same(relaysim.load(tmp_path / "new" / "run"), together.isel(curve=[0], snr_db=[1]))
    few = together[["ser", "blocks"]].reset_coords(drop=True)
    together.to_zarr(tmp_path / "copy.zarr")
    xr.testing.assert_identical(relaysim.load(tmp_path / "copy.zarr"), together)
    (tmp_path / "mine.zarr").mkdir()
    with pytest.raises(relaysim.RelaysimError, match="exists and is no dataset"):
        relaysim.save(together, tmp_path / "mine.zarr")
    with pytest.raises(relaysim.ConfigError, match="needs all variables"):
        relaysim.save(few, tmp_path)


def test_runs_may_differ_in_options_users_metrics_and_release(together, tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "data" / "format_1.zip", tmp_path)
    old = relaysim.load(tmp_path)
    mine = relaysim.simulate(
        scheme=f"{ROOT}/config/starter/my_scheme.py:MyScheme",
        options={"loading": [1, 2]},
        metrics=f"{ROOT}/examples/fairness/fairness.py:Rate",
        **RUN | {"users": 1},
    )
    merged = relaysim.merge([together.isel(curve=0), mine, old])
    assert np.array_equal(merged.loading, [np.nan, 1, 2, np.nan, np.nan], equal_nan=True)
    for part in (mine, old):
        own = merged.sel({name: part[name].values for name in ("curve", "snr_db", "user", "tally")})
        for name, array in part.items():
            assert np.array_equal(own[name], array, equal_nan=True), name
    assert merged.rate[0].isnull().all()
    relaysim.save(merged, tmp_path / "merged")
    xr.testing.assert_identical(relaysim.load(tmp_path / "merged"), merged)


@pytest.mark.parametrize("page", ["python.md", "figures.md", "comparing.md"])
def test_the_manual_s_code_runs(tmp_path, page):
    run("relaysim", "init", cwd=tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert len(blocks) > 2
    assert "Warning" not in run("python", "-c", "\n".join(blocks), cwd=tmp_path)
