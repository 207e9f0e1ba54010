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

from tests.support import BIN, ROOT, gaussian, manifest, run, wait_for

pytestmark = pytest.mark.slow

STUDY = """
realizations: 2500
snr_db: [10, 30]
index_bits: 2
experiments:
  own:
    channels: channels.npz
    curves: [{codebook: msc, msc_candidates: 20, msc_experiments: 450}, "my_scheme.py:MyScheme"]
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
        start(*blind * (os.geteuid() == 0), *worker, env=os.environ | environment)
        yield file
    finally:
        for process in processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def study(tmp_path):
    folder, rng = tmp_path / "driver", np.random.default_rng(0)
    folder.mkdir()
    (folder / "study.yaml").write_text(STUDY)
    shutil.copy(ROOT / "config" / "starter" / "my_scheme.py", folder)
    np.savez(folder / "channels.npz", H1=gaussian(rng, 4000, 6, 6), H2=gaussian(rng, 4000, 6, 6))
    return folder


def test_workers_without_the_driver_s_disk_give_the_same_bits(tmp_path, study):
    run("relaysim", "run", "study.yaml", "--out", "local", cwd=study)
    with cluster(tmp_path, study) as file:
        ways = {"scheduler_file": str(file), "scheduler": json.loads(file.read_text())["address"]}
        for key, value in ways.items():
            run(
                "relaysim",
                "run",
                "study.yaml",
                "--out",
                key,
                "--config",
                f"execution={{{key}: '{value}'}}",
                cwd=study,
            )
            assert manifest(study / key) == manifest(study / "local")
            assert "local Dask" not in (study / key / ".relaysim/logs/sweep/own.log").read_text()


def test_workers_with_other_code_are_refused(tmp_path, study):
    shutil.copytree(ROOT / "src" / "relaysim", tmp_path / "other" / "relaysim")
    with (tmp_path / "other" / "relaysim" / "link" / "algebra.py").open("a") as file:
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


def test_a_scheduler_that_requires_tls(tmp_path, study):
    keys = Security.temporary()
    (cert := tmp_path / "cert.pem").write_text(keys.tls_client_cert)
    (key := tmp_path / "key.pem").write_text(keys.tls_client_key)
    tls = "--protocol", "tls", "--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key
    with cluster(tmp_path, study, *tls) as file:
        assert json.loads(file.read_text())["address"].startswith("tls://")
        credentials = {"ca_file": str(cert), "cert_file": str(cert), "key_file": str(key)}
        execution = json.dumps({"scheduler_file": str(file), "tls": credentials})
        run("relaysim", "run", "study.yaml", "--config", f"execution={execution}", cwd=study)
    assert "own/figure.pdf" in manifest(study / "results")["outputs"]
