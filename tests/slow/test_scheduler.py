"""An existing Dask scheduler, started by `dask scheduler` and `dask worker`."""

import contextlib
import json
import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from distributed import Security

from tests.faults import Watched
from tests.support import (
    BIN,
    DATASETS_ONLY,
    EXAMPLE_PLUGINS,
    ROOT,
    gaussian,
    has_the_bits_of_simulate,
    run,
    wait_for,
)

pytestmark = pytest.mark.slow

STUDY = """
realizations: 2500
snr_db: [10, 30]
index_bits: 2
experiments:
  own:
    channels: channels.npz
    curves: [{codebook: msc, msc_candidates: 20, msc_experiments: 450}, "my_scheme.py:MyScheme"]
  plugins:
    realizations: 300
    scheme: relay_mmse
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def cluster(folder, hidden, *tls, **environment):
    """Yield a scheduler file. As root, the workers see an empty folder in place of `hidden`."""
    file, processes = folder / "scheduler.json", []
    blind = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs tmpfs "$0" && exec "$@"', hidden]

    def start(*command, **options):
        processes.append(
            subprocess.Popen([*command, *tls], cwd=folder, start_new_session=True, **options)
        )

    try:
        start(BIN / "dask", "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.is_file() and file.read_text().endswith("}"))
        worker = [
            BIN / "dask",
            "worker",
            *LOOPBACK,
            "--scheduler-file",
            file,
            "--nworkers",
            "2",
            "--nthreads",
            "2",
        ]
        start(*(blind if os.geteuid() == 0 else []), *worker, env=os.environ | environment)
        yield file
    finally:
        for process in processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def study(tmp_path):
    folder, rng = tmp_path / "driver", np.random.default_rng(0)
    shutil.copytree(ROOT / "examples", folder)
    (folder / "study.yaml").write_text(STUDY + EXAMPLE_PLUGINS)
    shutil.copy(ROOT / "config" / "starter" / "my_scheme.py", folder)
    np.savez(folder / "channels.npz", H1=gaussian(rng, 4000, 6, 6), H2=gaussian(rng, 4000, 6, 6))
    return folder


def ran_on_the_scheduler(results):
    logs = "".join(log.read_text() for log in results.glob(".relaysim/**/*.log"))
    return "Simulated" in logs and "local Dask" not in logs


def test_workers_without_the_driver_s_disk_give_the_same_bits(tmp_path, study):
    with cluster(tmp_path, study) as file:
        execution = f"execution={{scheduler_file: '{file}'}}"
        run("relaysim", "run", "study.yaml", "--config", execution, *DATASETS_ONLY, cwd=study)
    assert has_the_bits_of_simulate(study / "results", study / "study.yaml", ["own", "plugins"])
    assert ran_on_the_scheduler(study / "results")


def test_workers_with_other_code_are_refused(tmp_path, study):
    shutil.copytree(ROOT / "src" / "relaysim", tmp_path / "other" / "relaysim")
    with (tmp_path / "other" / "relaysim" / "common" / "algebra.py").open("a") as file:
        file.write("\nEDITED = True\n")
    with cluster(tmp_path, study, PYTHONPATH=str(tmp_path / "other")) as file:
        output = run(
            "relaysim",
            "run",
            "study.yaml",
            "--config",
            f"execution={{scheduler_file: {file}}}",
            cwd=study,
            status=1,
        )
    assert "runs other code: relaysim source is" in output
    assert not list(study.rglob("*.pack"))


def test_a_scheduler_that_is_given_by_its_address_and_requires_tls(tmp_path):
    (tmp_path / "driver").mkdir()
    watched = Watched(tmp_path / "driver")
    watched.resize(3000)
    keys = Security.temporary()
    (cert := tmp_path / "cert.pem").write_text(keys.tls_client_cert)
    (key := tmp_path / "key.pem").write_text(keys.tls_client_key)
    tls = "--protocol", "tls", "--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key
    with cluster(tmp_path, watched.folder, *tls) as file:
        address = json.loads(file.read_text())["address"]
        assert address.startswith("tls://")
        credentials = {"ca_file": str(cert), "cert_file": str(cert), "key_file": str(key)}
        execution = json.dumps({"scheduler": address, "tls": credentials})
        sweep = "--config", f"execution={execution}", "--", "--until", "sweep"
        run("relaysim", "run", "study.yaml", *sweep, cwd=watched.folder)
    assert ran_on_the_scheduler(watched.results)
    assert watched.store_is_undisturbed()


def test_a_run_says_that_it_has_no_workers_and_ends_if_the_scheduler_does(tmp_path, watched):
    file = tmp_path / "scheduler.json"
    command = BIN / "dask", "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file
    with subprocess.Popen(command) as scheduler:
        try:
            wait_for(lambda: file.is_file() and file.read_text().endswith("}"))
            process = watched.start("--config", f"execution={{scheduler_file: {file}}}")
            wait_for(lambda: "waiting for Dask workers" in watched.log.read_text())
        finally:
            scheduler.kill()
    assert process.wait(120) == 1
    assert "The Dask scheduler has gone" in watched.log.read_text()
    assert "Traceback" not in watched.log.read_text()
