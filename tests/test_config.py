"""Config files as people write them, and the errors that they get."""

import json

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.config.reader import parse_settings
from relaysim.config.values import spread
from relaysim.schema import reference
from relaysim.study.build import load_study
from tests.support import ROOT, run

CLEAN = """\
realizations: 10000
error_variance: 0.002
snr_db: [10, 15, 20, 25, 30, 35, 40]
experiments:
  study:
    modulation: 16qam
    curves:
      - {scheme: sr, side_info_error: 0.001, label: Señal}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides):
        path = tmp_path / "my études.yaml"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return load_study([path], parse_settings(overrides))

    return load


def meaning(study):
    return [(curve.label, curve.key, curve.settings) for curve in study.curves]


GRID = "[10, 15, 20, 25, 30, 35, 40]"
SPELLINGS = [
    ("0.002", "2e-3"),
    ("0.002", "'0.002'"),
    ("0.002", ".002"),
    ("0.002", "2E-03"),
    ("10000", "1e4"),
    ("10000", "10_000"),
    ("10000", '"10000"'),
    ("10000", "10000.0"),
    ("0.001", "0.1%"),
    ("16qam", "16QAM"),
    ("16qam", "16-QAM"),
    ("16qam", "QAM16"),
    ("scheme: sr", "scheme: SR"),
    (GRID, "10:5:40"),
    (GRID, "[10:5:40]"),
    (GRID, "[10 15 20 25 30 35 40]"),
    (GRID, "[10,15,20,25,30,35,40]"),
    (GRID, "[40, 10:5:35]"),
    (GRID, "{start: 10, stop: 40, step: 5}"),
]
FILES = {
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.encode("cp1252"),
    "json with tabs": json.dumps(yaml.safe_load(CLEAN), indent="\t"),
    "anchors": "anchors: {a: &base {scheme: svd_zf, side_info_error: 0.001}}\n"
    + CLEAN.replace("side_info_error: 0.001", "<<: *base"),
}


@pytest.mark.parametrize(("old", "new"), SPELLINGS)
def test_other_spellings_mean_the_same(load, old, new):
    assert meaning(load(CLEAN.replace(old, new))) == meaning(load(CLEAN))


@pytest.mark.parametrize("name", FILES)
def test_other_encodings_mean_the_same(load, name):
    assert meaning(load(FILES[name])) == meaning(load(CLEAN))


@pytest.mark.parametrize("label", ["é", "naïve 5 €", "Größe ±3°", "“robust” – 2×2"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_short_file_keeps_its_text(load, label, encoding):
    text = f"experiments: {{a: {{title: {label}}}}}"
    assert load(text.encode(encoding)).experiments[0].title == label


@pytest.mark.parametrize("encoding", ["gbk", "shift_jis", "cp1251"])
def test_comments_may_be_in_any_code_page(load, encoding):
    text = "# Схема\nexperiments: {a: {users: 2}}"
    assert load(text.encode(encoding)).curves[0].settings.users == 2


def test_the_command_line_wins_over_every_level_and_reads_values_alike(load):
    other = (
        CLEAN.replace("0.001", "0.5")
        .replace("16qam", "bpsk")
        .replace(GRID, "0")
        .replace("10000", "5")
    )
    found = load(
        other, "side_info_error=0.1%", "modulation=16QAM", "snr_db=10:5:40", "realizations=1e4"
    )
    assert meaning(found) == meaning(load(CLEAN))


def test_the_innermost_setting_wins_and_lists_multiply(load):
    study = load(
        "users: 1\nseed: 1\nblock_length: 1\nexperiments:\n  a:\n    users: 2\n    seed: 2\n"
        "    curves: [{users: [3, 4], index_bits: 1:2}, relay_mmse]"
    )
    found = [
        (c.settings.users, c.settings.index_bits, c.settings.seed, c.settings.block_length)
        for c in study.curves
    ]
    assert found == [(3, 1, 2, 1), (3, 2, 2, 1), (4, 1, 2, 1), (4, 2, 2, 1), (2, 6, 2, 1)]
    assert study.curves[1].label == "SR, K = 3, B = 2"


@pytest.mark.parametrize("label", ["no", "1e4", "010", "10:30", "0.10"])
def test_a_label_stays_text(load, label):
    assert load(CLEAN.replace("Señal", label)).curves[0].label == label


BAD = [
    ("realizations", "realisations", ":1: `realisations`", "Did you mean `realizations`"),
    ("scheme: sr", "scheme: relay_mse", ":8: `scheme`", "Did you mean `relay_mmse`"),
    ("scheme: sr", "users: 7", ":8: `users`", "at most 6"),
    ("scheme: sr", "relay_antennas: 4", ":8: `relay_antennas`", "set users to at most 4"),
    ("0.002", "1", ":2: `error_variance`", "less than 1"),
    ("0.002", "-0.1", ":2: `error_variance`", "greater than or equal to 0"),
    ("0.002", ".nan", ":2: `error_variance`", "expected a number"),
    ("0.002", "", ":2: `error_variance`", "expected a number"),
    ("0.002", "0,002", ":2: `error_variance`", "Write 0.002"),
    ("0.001", "0,001", ":8:", "Write 0.001"),
    ("[10, 15,", "[12,5, 15,", ":3:", "Write 12.5"),
    ("10000", "10,000", ":1: `realizations`", "10_000"),
    ("10000", "2.5", ":1: `realizations`", "whole number"),
    ("10000", "1e12", ":1: `realizations`", "100000000"),
    (GRID, "40:5:10", ":3: `snr_db`", "is empty"),
    (GRID, "0:1e-9:40", ":3: `snr_db`", "the limit is 500"),
    (GRID, "[]", ":3: `snr_db`", "at least one"),
    (GRID, "500", ":3: `snr_db`", "Narrow snr_db"),
    ("16qam", "32qam", ":6: `modulation`", "Did you mean"),
    ("scheme: sr", "codebook: msc, msc_candidates: 32", ":8: `msc_candidates`", "at least 64"),
    ("scheme: sr", "codebook: mcs", ":8: `codebook`", "Did you mean `msc`"),
    ("scheme: sr", "bs_antennas: 100000", ":8: `bs_antennas`", "64"),
    ("scheme: sr", "index_bits: 40", ":8: `index_bits`", "14"),
    ("scheme: sr", "index_bits: 14, bs_antennas: 64", ":8: `index_bits`", "limited to 9"),
    ("scheme: sr", "block_length: 1e7", ":8: `block_length`", "10000"),
    ("scheme: sr", "seed: 1:400, codebook_seed: 1:400", ":8:", "the limit is 1000"),
    ("scheme: sr", "tx_correlation: [[1, 2], [2, 1]]", ":8: `tx_correlation`", "semidefinite"),
    ("scheme: sr", "tx_correlation: [[1, 0.5j], [0.5j, 1]]", ":8: `tx_correlation`", "Hermitian"),
    (
        "scheme: sr",
        "rx_correlation: [[1, 0], [0, 1]]",
        ":8: `rx_correlation`",
        "relay_antennas is 6",
    ),
    ("scheme: sr", "options: {sweeps: 3}", ":8: `sweeps`", "no options"),
    ("scheme: sr", "scheme: sr_constructive, options: {sweep: 3}", ":8: `sweep`", "`sweeps`"),
    ("scheme: sr", "scheme: absent.py:X", ":8: `scheme`", "relative to the config"),
    ("scheme: sr", "side_info_code: golay, gain_bits: 8", ":8: `side_info_code`", "Use hamming"),
    ("error_variance: 0.002", "realizations: 5", ":2: `realizations` is also set at", "Keep one"),
    ("Señal}", "Señal}\n      - {scheme: svd_zf, label: Señal}", ":9: `label`", "another label"),
    ("    modulation", "\tmodulation", ":6:", "Use spaces"),
    ("  study", "  report", ":5: `report`", "reserved"),
    ("  study", "  ../outside", ":5: `../outside`", "file name"),
    ("  study", "  a;touch b", ":5: `a;touch b`", "file name"),
    ("    modulation: 16qam", "    figure: {x: index_bit}", ":6: `x`", "`index_bits`"),
    ("    modulation: 16qam", "    figure: {metric: serr}", ":6: `metric`", "`ser`"),
    ("    modulation: 16qam", "    figure: {ylim: [0, 1]}", ":6: `ylim`", "positive"),
    ("realizations: 10000", "execution: {slurm: {acount: x}}", ":1: `acount`", "`account`"),
    ("realizations: 10000", "execution: {slurm: {account: 'x; rm'}}", ":1: `account`", "pattern"),
    (
        "realizations: 10000",
        "claims: [{id: a, curve: Senal, against: Señal, target: 1, claimed: 1}]",
        ":1:",
        "`Señal`",
    ),
    ("realizations: 10000", "extends: my études.yaml", ":1: `extends`", "itself"),
    (CLEAN, "", "is empty", "relaysim init"),
    (CLEAN, "users: 4", "`experiments` is missing", "extends: paper"),
]


@pytest.mark.parametrize(("old", "new", "place", "fix"), BAD, ids=[case[1][:30] for case in BAD])
def test_an_error_names_the_file_the_place_and_the_fix(load, old, new, place, fix):
    with pytest.raises(relaysim.ConfigError) as error:
        load(CLEAN.replace(old, new))
    for part in ("my études.yaml", place, fix):
        assert part in str(error.value)


@given(st.integers(-200, 200), st.integers(1, 40), st.integers(0, 60))
def test_a_range_includes_its_stop_without_rounding_drift(start, step, count):
    values = spread(f"{start / 10}:{step / 10}:{(start + count * step) / 10}")
    assert values == [(start + n * step) / 10 for n in range(count + 1)]


@given(st.text("abc:-[]{},&*!|>'\"%#\n\t 01.", max_size=30))
def test_garbage_never_ends_in_a_traceback(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("garbage") / "config.yaml"
    path.write_text(f"experiments:\n  a:\n    users: {text}\n    bs_antennas: 0")
    with pytest.raises(relaysim.ConfigError):
        load_study([path])


def test_python_values_are_settings_too():
    common = {"scheme": "svd_zf", "realizations": np.int64(20), "users": 2, "bs_antennas": 2}
    matrix = relaysim.simulate(
        **common, snr_db=np.arange(0, 20, 10), hop1_tx_correlation=np.array([[1, 0.5], [0.5, 1]])
    )
    number = relaysim.simulate(**common, snr_db=range(0, 20, 10), hop1_tx_correlation=0.5)
    assert np.array_equal(matrix.group_sums, number.group_sums)


def test_check_prints_resolved_settings_and_exits_with_two_on_a_bad_file(tmp_path):
    (tmp_path / "a.yaml").write_text(CLEAN)
    ascii_only = {"PYTHONIOENCODING": "ascii"}
    assert "side_info_error=0.001" in run("relaysim", "check", tmp_path / "a.yaml", env=ascii_only)
    output = run(
        "relaysim", "check", tmp_path / "a.yaml", "--config", "seed=1", "users=9", status=2
    )
    assert output.startswith("Error: command line: `users`")


@pytest.fixture(scope="module")
def validator():
    schema = reference.json_schema()
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


@pytest.mark.parametrize("name", ["paper", "quick", "beyond", "surfaces", "starter/study"])
def test_the_presets_load_and_fit_the_schema(name, validator):
    path = ROOT / "config" / f"{name}.yaml"
    assert load_study([path]).claims
    validator.validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    "bad", [{"realisations": 5}, {"users": 0}, {"experiments": {"a": {"curves": [{"x": 1}]}}}]
)
def test_the_schema_refuses_mistakes(bad, validator):
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(bad)


def test_the_generated_files_are_current():
    assert (
        json.loads((ROOT / "config" / "relaysim.schema.json").read_text())
        == reference.json_schema()
    )
    assert (ROOT / "docs" / "settings.md").read_text() == reference.settings_page()
