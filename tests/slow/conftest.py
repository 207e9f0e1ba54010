"""A real SLURM with accounting and two nodes, in a network namespace that has only loopback."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.faults import Watched
from tests.support import run


@pytest.fixture(scope="session")
def namespace():
    if os.geteuid() != 0 or not all(map(shutil.which, ("slurmctld", "slurmdbd", "mariadbd"))):
        assert not os.environ.get("CI"), "CI must run the SLURM tests"
        pytest.skip("needs root, and the packages for SLURM that .ci/run installs")
    with tempfile.TemporaryDirectory(
        ignore_cleanup_errors=True
    ) as folder:  # short, for munge's socket
        command = [
            "unshare",
            "--net",
            "--mount",
            "sh",
            Path(__file__).with_name("slurm.sh"),
            folder,
        ]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            assert holder.stdout.readline() == b"ready\n"
            yield holder.pid


@pytest.fixture
def cluster(namespace, tmp_path):
    watched = Watched(tmp_path, ["nsenter", "-t", str(namespace), "-n", "-m", f"--wdns={tmp_path}"])
    yield watched
    watched.stop()
    run(*watched.prefix, "scancel", "--user", "root")
