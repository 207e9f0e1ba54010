"""The studies in examples/, run as their readers would run them."""

import json
import shutil
import tarfile

import numpy as np
import pytest

import relaysim
from tests.support import ROOT, run

pytestmark = pytest.mark.slow

NAMES = sorted(path.parent.name for path in (ROOT / "examples").glob("*/study.yaml"))


@pytest.mark.parametrize("name", NAMES)
def test_a_study_runs_and_verifies_from_its_artifact(tmp_path, name):
    shutil.copytree(ROOT / "examples" / name, tmp_path / name)
    output = run("relaysim", "run", f"{name}/study.yaml", "--artifact", cwd=tmp_path)
    assert "Warning" not in output
    claims = json.loads((tmp_path / "results" / "report" / "claims.json").read_text())
    assert {claim["verdict"] for claim in claims} == {"holds"}
    shutil.rmtree(tmp_path / name)
    with tarfile.open(tmp_path / "results" / "report" / "artifact.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    home = tmp_path / "relaysim-artifact"
    assert "OK" in run("relaysim", "check", home / "study.yaml")
    assert run("relaysim", "verify", home / "results", "--samples", 3).count(": identical") == 3


def test_retrained_weights_recompute_their_curve_and_nothing_else(tmp_path):
    shutil.copytree(ROOT / "examples" / "learned_precoder", tmp_path, dirs_exist_ok=True)
    run("relaysim", "run", "study.yaml", cwd=tmp_path)
    before = relaysim.load(tmp_path / "results" / "learned")
    with np.load(tmp_path / "weights.npz") as trained:
        halved = {name: array / 2 for name, array in trained.items()}
    np.savez(tmp_path / "weights.npz", **halved)
    run("relaysim", "run", "study.yaml", cwd=tmp_path)
    after = relaysim.load(tmp_path / "results" / "learned")
    assert (after.mse[0] != before.mse[0]).all()
    (log,) = (tmp_path / "results" / ".relaysim" / "logs" / "sweep").iterdir()
    assert f"Simulated {int(after.blocks[0].sum())} blocks" in log.read_text()


def test_a_relative_path_works_as_under_simulate_and_the_worker_s_warning_is_shown(tmp_path):
    source = (ROOT / "config" / "starter" / "my_scheme.py").read_text()
    (tmp_path / "mine.py").write_text(source.replace("load = ", "load = np.load('w' + SUFFIX) * "))
    with (tmp_path / "mine.py").open("a") as file:
        file.write("SUFFIX = '.npy'\n")
    np.save(tmp_path / "w.npy", 2.0)
    (tmp_path / "study.yaml").write_text(
        "{realizations: 4000, snr_db: 20, execution: {workers: 2},"
        " experiments: {a: {scheme: 'mine.py:MyScheme'}}}"
    )
    assert "w.npy without declaring it" in run("relaysim", "run", "study.yaml", cwd=tmp_path)
    expected = relaysim.simulate(
        scheme=f"{ROOT}/config/starter/my_scheme.py:MyScheme",
        options={"loading": 2},
        realizations=4000,
        snr_db=20,
    )
    assert relaysim.load(tmp_path / "results" / "a").symbol_errors == expected.symbol_errors.item()
