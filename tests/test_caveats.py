"""Comparisons say when a curve is over a power limit, or takes fewer time slots."""

import json

import numpy as np
import pytest

import relaysim
from relaysim.config.claims import Claim
from relaysim.report.pgfplots import to_pgfplots
from relaysim.report.verdicts import macros, verdict_table
from relaysim.results.judging import as_record
from tests.test_charts import chart, lines
from tests.test_views import SMALL, as_released

RUN = SMALL | {"snr_db": [0, 10, 20, 30], "realizations": 100}
PAIR = "SVD-RZF", "SVD-ZF"


@pytest.fixture(scope="module")
def fair():
    return relaysim.simulate(scheme=["svd_rzf", "svd_zf"], metrics="rate", **RUN)


def spending(dataset, ratio, half_width):
    """Let the first curve's relay have used this multiple of its limit at 10 dB."""
    found = dataset.copy(deep=True)
    for end, value in (("", ratio), ("_high", ratio + half_width)):
        found[f"relay_power_used{end}"][0, 1] = value * SMALL["users"]
    return found


@pytest.mark.parametrize(
    ("ratio", "half_width", "marked"),
    [(1.11, 0.001, False), (1.13, 0.001, True), (1.2, 0.15, False), (14, 26, True)],
)
def test_half_a_decibel_is_marked_unless_it_is_sampling_error(fair, ratio, half_width, marked):
    assert ("SVD-RZF ‡" in lines(chart(spending(fair, ratio, half_width)))) == marked


@pytest.mark.parametrize(
    "figure",
    [
        {},
        {"x": "users", "panels": "snr_db"},
        {"metric": "user_ser"},
        {"kind": "cdf", "metric": "rate", "at_snr_db": 10},
        {"kind": "heatmap", "x": "users", "y": "snr_db"},
        {"kind": "required_snr", "x": "users", "target": 0.2},
    ],
)
def test_every_kind_of_figure_marks_the_curve(fair, figure):
    found = chart(spending(fair, 2, 0.1), **figure)
    names = {p.title for p in found.panels} | {s.legend for p in found.panels for s in p.series}
    assert {name for name in names if name.startswith("SVD")} == {"SVD-RZF ‡", "SVD-ZF"}
    assert "at an SNR of 10 dB, by up to 3.01 dB at the relay (SVD-RZF)" in found.footnote
    assert r"SVD-RZF {\textdaggerdbl}" in to_pgfplots(found)
    assert "‡" not in chart(fair, **figure).footnote


def test_over_the_schemes_the_tick_has_the_mark_and_each_scheme_keeps_its_settings():
    curves = [
        {"scheme": "svd_rzf", "label": "Over", "estimator": "semi_analytic"},
        {"scheme": "svd_zf", "label": "Within"},
        "relay_mmse",
    ]
    over = spending(relaysim.simulate(curves=curves, **RUN), 2, 0.1)
    needed = chart(over, kind="required_snr", x="scheme", target=0.2)
    heat_map = chart(over, kind="heatmap", x="scheme", y="snr_db")
    assert needed.categories == heat_map.categories == ("Over ‡", "Within", "Relay MMSE")
    assert list(lines(needed)) == [""]
    assert [len(panel.tiles) for panel in heat_map.panels] == [12]
    assert "is in turn semi-analytic, counted, counted." in heat_map.footnote


@pytest.mark.parametrize(
    ("low", "high", "texts"),
    [
        (15.911, None, ["Measured}{more than 15.91}", "Low}{15.91}", r"High}{{\ensuremath{\infty"]),
        (None, 2, ["Measured}{less than 2.00}", "High}{2.00}"]),
        (1, 2, ["Measured}{more than 1.00 and less than 2.00}"]),
    ],
)
def test_without_a_finite_gap_the_macros_give_the_bound(low, high, texts):
    claim = Claim(curve="a", against="b", target=0.1, claimed=0)
    verdict = relaysim.Verdict("claim", 0, None, low, high, "holds")
    found = macros([as_record(claim, verdict)])
    assert [text for text in texts if text not in found] == []


def test_tables_gaps_and_verdicts_mark_it_too(fair):
    over = spending(fair, 2, 0.1)
    assert [row[:2] for row in relaysim.table(over).rows if "‡" in row[0]] == [["SVD-RZF ‡", "10"]]
    assert "‡" not in chart(over, at_snr_db=[20, 30]).footnote
    assert "3.01 dB at the relay" in relaysim.snr_gap(over, *PAIR, target=0.2).note
    gap = {"curve": PAIR[0], "against": PAIR[1], "target": 0.2, "claimed": 0}
    for claim in (gap, {"kind": "ordering", "order": PAIR}):
        for dataset, count in ((over, 1), (fair, 0)):
            verdict = relaysim.judge(dataset, **claim)
            assert verdict.note.count("Over a power limit") == count
            (row,) = verdict_table([as_record(Claim(**claim), verdict)]).rows
            assert row[0].count("over a power limit") == count


def test_selection_among_blocks_of_one_symbol_overspends_at_the_bs():
    run = RUN | {"snr_db": -5, "realizations": 2000}
    found = relaysim.simulate(block_length=1, gain_bits=None, index_bits=4, **run)
    decibels = 10 * np.log10(found.bs_power_used.item() / SMALL["users"])
    assert f"{decibels:.2f} dB at the BS (SR)" in chart(found).footnote


def without_marks_of_data_rates(dataset):
    """Return a dataset whose metrics are described as in the second release."""
    described = json.loads(dataset.rate.metric)
    del described["per_symbol_vector"]
    return dataset.assign(rate=dataset.rate.assign_attrs(metric=json.dumps(described)))


@pytest.mark.parametrize("released", [False, True])
def test_comparisons_across_slot_counts_say_so(released):
    schemes = ["relay_mmse", "no_relay", "svd_zf"]
    found = relaysim.simulate(scheme=schemes, direct_gain_db=-5, metrics="rate", **RUN)
    assert found.time_slots.values.tolist() == [2, 1, 2]
    found = without_marks_of_data_rates(as_released(found)) if released else found
    for other, noted in (("No relay", True), ("SVD-ZF", False)):
        pair = ["Relay MMSE", other]
        texts = [
            chart(found.sel(curve=pair), metric="sum_rate").footnote,
            chart(found.sel(curve=pair), kind="cdf", metric="rate").footnote,
            relaysim.table(found.sel(curve=pair), ["ser", "user_rate"]).caption,
            relaysim.snr_gap(found, *pair, metric="sum_rate", target=4).note,
            relaysim.snr_gap(found, *pair, target=0.1).note,
            relaysim.judge(found, kind="ordering", order=pair, metric="rate").note,
        ]
        assert ["metrics: [spectral_efficiency]" in t for t in texts] == [noted] * len(texts)
        claim = {"kind": "ordering", "order": pair, "metric": "rate"}
        (row,) = verdict_table([as_record(Claim(**claim), relaysim.judge(found, **claim))]).rows
        assert ("(unequal time slots)" in row[0]) == noted
    assert "slots" not in chart(found).footnote
