"""The studies in examples/, in full, and their plug-ins in the workflow."""

import shutil
import tarfile

import numpy as np
import pytest

import relaysim
from tests.support import DATASETS_ONLY, EXAMPLE_PLUGINS, ROOT, run

pytestmark = pytest.mark.slow

NAMES = sorted(path.parent.name for path in (ROOT / "examples").glob("*/study.yaml"))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", NAMES)
def test_a_study_s_claims_hold(tmp_path, name):
    found = relaysim.simulate(ROOT / "examples" / name / "study.yaml", cache=tmp_path)
    assert {verdict.verdict for verdict in found.verdicts.values()} == {"holds"}


EVERY_KIND = """
realizations: 100
snr_db: 20
index_bits: 1
scheme: relay_mmse
experiments:
  plugins:
"""


def test_every_kind_of_plug_in_verifies_from_an_artifact(tmp_path):
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (examples / "study.yaml").write_text(EVERY_KIND + EXAMPLE_PLUGINS)
    output = run("relaysim", "run", "examples/study.yaml", "--artifact", cwd=tmp_path)
    assert "Warning" not in output
    shutil.rmtree(examples)
    with tarfile.open(tmp_path / "results" / "report" / "artifact.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    home = tmp_path / "relaysim-artifact"
    assert "OK" in run("relaysim", "check", home / "study.yaml")
    assert run("relaysim", "verify", home / "results", "--samples", 6).count(": identical") == 6


def test_retrained_weights_recompute_their_curve_and_nothing_else(tmp_path):
    shutil.copytree(ROOT / "examples" / "learned_precoder", tmp_path, dirs_exist_ok=True)
    command = "relaysim", "run", "study.yaml", "--config", "realizations=100", *DATASETS_ONLY
    run(*command, cwd=tmp_path)
    before = relaysim.load(tmp_path / "results" / "learned")
    with np.load(tmp_path / "weights.npz") as trained:
        halved = {name: array / 2 for name, array in trained.items()}
    np.savez(tmp_path / "weights.npz", **halved)
    run(*command, cwd=tmp_path)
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
    output = run("relaysim", "run", "study.yaml", *DATASETS_ONLY, cwd=tmp_path)
    assert "w.npy without declaring it" in output
    expected = relaysim.simulate(
        scheme=f"{ROOT}/config/starter/my_scheme.py:MyScheme",
        options={"loading": 2},
        realizations=4000,
        snr_db=20,
    )
    assert relaysim.load(tmp_path / "results" / "a").symbol_errors == expected.symbol_errors.item()
