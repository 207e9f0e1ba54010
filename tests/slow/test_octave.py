"""Files that the installed Octave writes and reads."""

import os
import shutil

import pytest

import relaysim
from relaysim.results import exports
from tests.support import ROOT, run
from tests.test_channel_containers import OCTAVE_FILES, check_octave_file

pytestmark = pytest.mark.slow

LABELS = ["Relay MMSE, σe² = 0.002", "中继 リレー", "non\u2011robust 🦖", "plain"]


@pytest.fixture(autouse=True)
def needs_octave():
    if not shutil.which("octave-cli"):
        assert not os.environ.get("CI"), "CI must run the Octave tests"
        pytest.skip("needs GNU Octave")


def test_octave_s_files_are_read(tmp_path):
    run("octave-cli", "--quiet", ROOT / "tests" / "data" / "octave.m", cwd=tmp_path)
    for name in OCTAVE_FILES:
        check_octave_file(tmp_path / name)


def test_octave_loads_whole_labels_settings_and_numbers(tmp_path):
    curves = [{"label": label, "seed": n} for n, label in enumerate(LABELS)]
    found = relaysim.simulate(scheme="svd_zf", curves=curves, snr_db=[10, 20], realizations=50)
    (tmp_path / "data.mat").write_bytes(exports.to_mat(found))
    script = """load data.mat; out = fopen("out.txt", "w");
        fprintf(out, "%s\\n", curve{:}, settings.scheme{end});
        fprintf(out, "%.17g\\n", settings.seed(3), ser(3, 2)); fclose(out);"""
    run("octave-cli", "--quiet", "--eval", script, cwd=tmp_path)
    *texts, seed, ser = (tmp_path / "out.txt").read_text("utf-8").splitlines()
    assert texts == [*LABELS, "svd_zf"]
    assert (float(seed), float(ser)) == (2, found.ser.values[2, 1])
