"""relaysim as a new user gets it: from a wheel, from git, an artifact, conda or old packages."""

import json
import os
import re
import shutil
import sys
import tarfile
from pathlib import Path

import pytest

import relaysim
from relaysim.files.bundle import project_files
from tests.slow.test_slurm_profile import PROFILE
from tests.support import BIN, DATASETS_ONLY, ROOT, manifest, run

pytestmark = pytest.mark.slow

FIGURES = (
    "2_index_bits",
    "3_codebooks",
    "4_baselines",
    "5_baselines",
    "6_correlation",
    "7_side_info",
)
TINY = (
    "realizations: 200\nsnr_db: [10, 20]\nindex_bits: 1\nexperiments: {a: {scheme: [sr, svd_zf]}}"
)
TRAINED = "\ncodebook: msc\nmsc_candidates: 8\nmsc_experiments: 50"


@pytest.fixture(autouse=True)
def no_byte_code(monkeypatch):
    """Python then compiles only the modules that it imports, which are few of those installed."""
    monkeypatch.setenv("PIP_COMPILE", "0")


def install_beside_our_libraries(folder, what):
    """Return the commands' folder of an environment with its own relaysim, and nothing else."""
    run(sys.executable, "-m", "venv", "--without-pip", folder / "env")
    commands = folder / "env" / "bin"
    pip = "python", "-m", "pip", "--python", commands / "python", "install", "--quiet"
    run(*pip, "--compile", "--no-deps", "--no-index", what)
    # A borrowed folder's own .pth files are not read, so the editable relaysim stays out.
    (packages,) = (folder / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]))
    return commands


def install(folder, what, python=sys.executable, pins="requirements.txt"):
    """Return the commands' folder of a clean environment with the pins and relaysim."""
    run(python, "-m", "venv", "--without-pip", folder / "env")
    commands = folder / "env" / "bin"
    pip = "python", "-m", "pip", "--python", commands / "python", "install", "--quiet"
    run(*pip, "--no-deps", "-r", ROOT / "envs" / pins)
    run(*pip, "--no-build-isolation", "--no-index", what)  # so the pins must satisfy it
    return commands


def wheel(checkout):
    """Turn a checkout into a wheel."""
    dist = checkout.with_name("dist")
    run("python", "-m", "hatchling", "build", "-t", "wheel", "-d", dist, cwd=checkout)
    shutil.rmtree(checkout)
    return next(dist.glob("*.whl"))


@pytest.fixture
def checkout(tmp_path):
    for place, path in project_files().items():
        (tmp_path / "checkout" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, tmp_path / "checkout" / place)
    return tmp_path / "checkout"


def test_the_tutorial_from_a_wheel_in_a_read_only_package(tmp_path, checkout):
    commands = install_beside_our_libraries(tmp_path, wheel(checkout))
    (package,) = commands.parent.glob("lib/*/site-packages/relaysim")
    protect = 'mount --bind -o ro "$0" "$0"' if os.geteuid() == 0 else 'chmod -R a-w "$0"'
    unshare = ["unshare", "-m"] if os.geteuid() == 0 else []
    prefix = [*unshare, "sh", "-c", f'{protect} && exec "$@"', package]
    (home := tmp_path / "home").mkdir()
    environment = {"PATH": f"{commands}:/usr/bin:/bin"}

    output = ""
    tutorial = (ROOT / "docs" / "tutorial.md").read_text()
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", tutorial, re.DOTALL):
        if "pip install" not in code:  # done above, from the wheel
            shell = ["sh", "-e"] if language == "sh" else [commands / "python"]
            output += run(*prefix, *shell, "-c", code, cwd=home, env=environment)
    assert re.search(r"gain \d\.\d\d dB, 95% interval \d\.\d\d to \d\.\d\d", output)
    assert "Verified." in output
    for name in ("results/comparison/figure.pdf", "results/report/artifact.tar.gz", "mine.pdf"):
        assert (home / name).stat().st_size > 5000
    listing = run(commands / "relaysim", "schemes") + run(commands / "relaysim", "--version")
    assert all(
        part in listing for part in ("sr_constructive", "options.sweeps", relaysim.__version__)
    )
    assert "verify" in run(commands / "relaysim", "--help")


def test_the_paper_from_a_git_url_on_the_newest_python(tmp_path, checkout):
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Snapshot"]):
        run("git", *step, cwd=checkout)
    commands = install(
        tmp_path, f"git+file://{checkout}", os.environ.get("NEWEST_PYTHON", sys.executable)
    )
    shutil.rmtree(checkout)
    small = "realizations=100", "msc_experiments=50", "msc_candidates=64"
    run(commands / "relaysim", "run", "--out", "paper", "--config", *small, cwd=tmp_path)
    outputs = manifest(tmp_path / "paper")["outputs"]
    assert {f"fig{name}/figure.pdf" for name in FIGURES} | {"report/figures/diagram.pdf"} < set(
        outputs
    )


def test_a_study_is_rebuilt_from_its_artifact_alone(tmp_path):
    (tmp_path / "study.yaml").write_text(TINY + TRAINED)
    options = "-s", ROOT / "Snakefile", "--cores", 2, "--configfile", "study.yaml"
    run("snakemake", "artifact", *options, "--config", "seed=3", cwd=tmp_path)
    with tarfile.open(tmp_path / "results" / "report" / "artifact.tar.gz") as archive:
        archive.extractall(tmp_path / "elsewhere", filter="data")
    home = tmp_path / "elsewhere" / "relaysim-artifact"
    assert (home / "CITATION.cff").is_file()
    clean = {
        "RELAYSIM_KERNEL_CACHE": str(tmp_path / "empty"),
        "PYTHON": sys.executable,
        "MAKEFLAGS": "",
    }
    run("sh", "reproduce.sh", "--cores", 1, "--artifact", cwd=home, env=clean, timeout=1200)
    assert manifest(home / "rebuilt") == manifest(tmp_path / "results")
    archives = (
        folder / "report" / "artifact.tar.gz" for folder in (home / "rebuilt", tmp_path / "results")
    )
    assert next(archives).read_bytes() == next(archives).read_bytes()
    assert "Verified." in run(home / ".venv/bin/relaysim", "verify", "results", cwd=home, env=clean)


def test_a_build_under_conda_has_the_bits_that_its_artifact_rebuilds_with_pip(tmp_path):
    if not shutil.which("conda"):
        assert not os.environ.get("CI"), "CI must run the conda test"
        pytest.skip("needs conda")
    if sys.version_info >= (3, 12):
        pytest.skip("the conda environment has the pins of Python 3.11")
    (tmp_path / "study.yaml").write_text(TINY)
    options = "-s", ROOT / "Snakefile", "--cores", 2, "--configfile", "study.yaml"
    path = {"PATH": f"{os.environ['PATH']}:{BIN}"}
    run("snakemake", "artifact", *options, "--sdm", "conda", cwd=tmp_path, env=path, timeout=1200)
    (python,) = tmp_path.glob(".snakemake/conda/*/bin/python")
    record = json.loads((tmp_path / "results" / "report" / "run.json").read_text())
    assert run(python, "--version").split() == ["Python", record["python"]]
    with tarfile.open(tmp_path / "results" / "report" / "artifact.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    # What reproduce.sh runs once it has installed the pins, which this environment has.
    run("relaysim", "run", "study.yaml", "--out", "rebuilt", cwd=tmp_path / "relaysim-artifact")
    assert manifest(tmp_path / "relaysim-artifact" / "rebuilt") == manifest(tmp_path / "results")


def test_the_lowest_declared_versions_work_here_and_on_slurm(tmp_path, checkout, cluster):
    if sys.version_info >= (3, 12):
        pytest.skip("the oldest releases have wheels for Python 3.11")
    commands = install(tmp_path, wheel(checkout), pins="requirements-lowest.txt")
    (tmp_path / "study.yaml").write_text(TINY)
    command = commands / "relaysim", "run", "study.yaml"
    jobqueue = "execution={cluster: slurm, slurm: {cores: 2, interface: lo}}"
    ways = {
        "results": ["--artifact", "--config", "execution={workers: 2, dashboard: true}"],
        "jobqueue": ["--config", jobqueue, *DATASETS_ONLY],
        "profile": [*PROFILE, *DATASETS_ONLY],
    }
    expected = relaysim.simulate(
        curves=["sr", "svd_zf"], realizations=200, snr_db=[10, 20], index_bits=1
    )
    for out, options in ways.items():
        cluster.succeeds(cluster.start("--out", out, *options, command=command, until=None), 400)
        found = relaysim.load(tmp_path / out / "a")
        assert found.mse.values == pytest.approx(expected.mse.values)
    assert "Verified." in run(commands / "relaysim", "verify", "results", cwd=tmp_path)
    assert "cells in 1 packs" in run(commands / "relaysim", "cache", "prune", cwd=tmp_path)
    for command in ([], ["run"], ["cache", "prune"]):
        assert "Usage:" in run(commands / "relaysim", *command, "--help")
