"""Diversity slopes, their guides, theory lines, and numbers of any magnitude."""

import numpy as np
import pytest

import relaysim
from relaysim.naming.printing import plain
from relaysim.report.pgfplots import to_pgfplots
from relaysim.report.tables import estimate
from relaysim.report.verdicts import verdict_table
from relaysim.results.judging import as_record, judge_claims
from relaysim.study.build import study_from_keywords
from tests.test_charts import chart, lines

SNRS = np.array([10, 15, 20, 70])
SCALAR = {"bs_antennas": 1, "relay_antennas": 1, "users": 1, "error_variance": 0}
# With an ideal first hop, this is BPSK over one Rayleigh channel.
LINK = SCALAR | {"scheme": "relay_mmse", "modulation": "bpsk", "hop1_noise_db": -45}
RUN = LINK | {"engine": "numpy", "block_length": 20, "realizations": 8000, "snr_db": SNRS}


def theory(snr_db):
    snr = 10 ** (np.asarray(snr_db) / 10)
    return (1 - np.sqrt(snr / (1 + snr))) / 2


@pytest.fixture(scope="module")
def rayleigh():
    return relaysim.simulate(**RUN)


@pytest.mark.parametrize(("snr_range", "used"), [(None, (15, 20)), ((10, 70), (10, 15, 20))])
def test_the_slope_is_that_of_the_theory_over_the_points_with_errors(rayleigh, snr_range, used):
    found = relaysim.slope(rayleigh, snr_range=snr_range)
    expected = -10 * np.polyfit(used, np.log10(theory(used)), 1)[0]
    assert found.snr_db == used
    assert found.low < expected < found.high < found.low + 0.4
    assert ("70 dB" in found.note) == bool(snr_range)


def test_a_slope_on_few_blocks_takes_the_curve_s_own_limits():
    few = relaysim.simulate(**RUN | {"realizations": 150, "snr_db": [5, 15]}).isel(curve=0)
    found = relaysim.slope(few)
    assert "unpaired" in found.note
    assert found.low == pytest.approx(np.log10(few.ser_low[0] / few.ser_high[1]))
    assert found.high == pytest.approx(np.log10(few.ser_high[0] / few.ser_low[1]))


def test_claims_about_a_slope_are_judged(rayleigh):
    shared = {"kind": "slope", "curve": {"scheme": "relay_mmse"}}
    claims = [
        shared | {"id": "one", "claimed": 1, "relation": "about", "tolerance": 0.3},
        shared | {"id": "two", "claimed": 2, "snr_range": [10, 20]},
        shared | {"id": "blind", "claimed": 1, "snr_range": [20, 70]},
    ]
    claims = study_from_keywords(None, {"experiments": {"a": RUN}, "claims": claims}).claims
    verdicts = list(judge_claims(claims, {"a": rayleigh}))
    assert [found.verdict for found in verdicts] == ["holds", "does not hold", "inconclusive"]
    rows = verdict_table(list(map(as_record, claims, verdicts))).rows
    assert [row[1] for row in rows[:2]] == ["slope 1 ± 0.3", "slope ≥ 2, 10 to 20 dB"]
    with pytest.raises(relaysim.ConfigError, match="error rate"):
        relaysim.slope(rayleigh, metric="sum_rate")
    with pytest.raises(relaysim.ConfigError, match="drop the minus"):
        study_from_keywords(None, {"experiments": {"a": RUN}, "claims": [shared | {"claimed": -1}]})
    assert "SNRs in the range" in relaysim.slope(rayleigh, snr_range=(80, 90)).note


def test_guides_have_their_slope_and_lie_under_the_curve_or_on_their_point(rayleigh):
    drawn = chart(rayleigh, guides=[1, {"slope": 3, "through": [15, 1e-2], "label": "Steep"}])
    near, steep = lines(drawn)["Slope 1"], lines(drawn)["Steep"]
    for guide, slope in ((near, 1), (steep, 3)):
        assert np.diff(np.log10(guide.y)) / np.diff(guide.x) == pytest.approx(-slope / 10)
    assert near.x[-1] == 20
    assert 0.5 < near.y[-1] / rayleigh.ser[0, 2] < 1
    assert np.interp(15, steep.x, np.log10(steep.y)) == pytest.approx(-2)
    assert "Steep" in to_pgfplots(drawn)


def test_an_overlay_is_a_line_from_arrays_or_from_a_file(rayleigh, tmp_path):
    x, file = np.array([20.0, 10, np.nan, 15]), tmp_path / "theory.csv"
    file.write_text("snr,ser\n10,0.02\n20,0.002\n")
    arrays = {"x": x, "y": theory(x), "label": "Theory"}
    styled = {"file": str(file), "label": "File", "line": "--", "color": "red"}
    found = lines(chart(rayleigh, overlays=[arrays, styled, file]))
    assert np.array_equal(found["Theory"].y, theory([10, 15, 20]))
    looks = [(s.style.line, s.style.marker, s.style.colour) for s in list(found.values())[1:]]
    assert looks == [(True, "", "#000000"), (True, "", "#ff0000"), (False, "x", "#000000")]


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"overlays": {"x": [1, 2], "y": [0.1]}}, "equally many"),
        ({"overlays": {"x": [1, 2]}}, "both `x` and `y`"),
        ({"overlays": {"x": [1, 2], "y": np.ones((2, 2))}}, "one vector"),
        ({"overlays": (np.ones(2), np.ones(2))}, "give arrays as"),
        ({"overlays": {"x": [1], "y": [1], "colour": "rde"}}, "unknown colour"),
        ({"guides": 2, "metric": "sum_rate"}, "logarithmic y axis"),
        ({"guides": -1}, "greater than 0"),
    ],
)
def test_a_line_that_cannot_be_drawn_is_refused(rayleigh, figure, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        chart(rayleigh, **figure)


def test_limits_that_are_decades_away_have_their_own_exponents():
    text = plain(estimate(1.32e-57, (3.09e-59, 6.148e-5), 3))
    assert text.replace(" ", "") == "1.32×10⁻⁵⁷[3.09×10⁻⁵⁹,6.15×10⁻⁵]"


def test_an_arrow_calls_no_value_zero_that_is_not(rayleigh):
    assert "value is zero" in chart(rayleigh).footnote
    tiny = chart(rayleigh.assign(ser=rayleigh.ser.clip(min=3e-11))).footnote
    assert "zero" not in tiny
    assert "millionth" in tiny
