"""Tables, and the metrics of rate and fairness."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.report.tables import estimate

RUN = {"realizations": 200, "engine": "numpy"}
RATES = ["sinr_db", "rate", "min_rate", "jain_index"]


@pytest.fixture(scope="module")
def rates():
    return relaysim.simulate(
        scheme=["relay_mmse", "svd_zf"],
        snr_db=[0, 10, 20],
        metrics=RATES,
        tables={"short": {"metrics": "ber", "at_snr_db": 10}},
        **RUN,
    )


def test_rates_and_fairness_follow_from_the_traced_link():
    link = {"scheme": "svd_rzf", "snr_db": 15, "users": 3, "engine": "numpy"}
    found = relaysim.simulate(metrics=RATES, realizations=50, **link)
    t = relaysim.trace(realization=range(50), **link)
    forward = t.h2 @ t.relay
    gains = np.abs(forward @ t.h1 @ t.precoder) ** 2
    signal, noise = np.einsum("nkk->nk", gains), 3 / 10**1.5  # Pt is K
    sinr = signal / (gains.sum(-1) - signal + noise * (1 + (np.abs(forward) ** 2).sum(-1)))
    r = np.log2(1 + sinr)
    assert found.user_rate.values[0, 0] == pytest.approx(r.mean(0))
    assert found.sinr_db.item() == pytest.approx(10 * np.log10(sinr).mean())
    assert found.min_rate.item() == pytest.approx(r.min(1).mean())
    assert found.jain_index.item() == pytest.approx(np.mean(r.sum(1) ** 2 / (3 * (r**2).sum(1))))
    assert found.rate_cdf.sel(rate_bin=4).item() == pytest.approx(np.mean(r <= 4))


def test_a_gap_in_a_rate_favours_the_curve_that_gets_there_first(rates):
    gap = relaysim.snr_gap(rates, "Relay MMSE", "SVD-ZF", metric="sum_rate", target=6)
    first, second = (np.interp(6, curve, [0, 10, 20]) for curve in rates.sum_rate.values)
    assert gap.value == pytest.approx(second - first)
    assert 0 < gap.low < gap.value < gap.high


@pytest.mark.parametrize("metric", ["sum_rate", "min_rate", "jain_index", "sinr_db"])
def test_an_ordering_puts_the_larger_value_first(rates, metric):
    order, claim = ["Relay MMSE", "SVD-ZF"], {"kind": "ordering", "snr_range": [0, 10]}
    assert relaysim.judge(rates, metric=metric, order=order, **claim).verdict == "holds"
    reverse = relaysim.judge(rates, metric=metric, order=order[::-1], **claim)
    assert reverse.verdict == "does not hold"


def test_a_table_holds_the_dataset_s_numbers_in_each_format(rates, tmp_path):
    table = relaysim.table(rates, ["ser", "min_rate"], at_snr_db=[10, 20], save=tmp_path / "t")
    part = rates.sel(snr_db=[10, 20])
    rows = list(csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text("utf-8-sig"))))
    for name in ("ser", "ser_low", "min_rate_high"):
        assert [float(row[name]) for row in rows] == part[name].values.ravel().tolist()
    exact = [part[f"ser{end}"].values[1, 1] for end in ("", "_low", "_high")]
    for suffix in (".md", ".tex"):
        text = (tmp_path / f"t{suffix}").read_text()
        *_, line = (line for line in text.splitlines() if "SVD-ZF" in line)
        assert list(map(float, re.findall(r"0\.\d+", line)[:3])) == pytest.approx(exact, abs=1e-3)
        assert "half-duplex" in text
    assert str(table) == (tmp_path / "t.md").read_text()


def test_a_named_table_is_that_of_the_config(rates):
    assert relaysim.table(rates, name="short").csv == relaysim.table(rates, "ber", at_snr_db=10).csv
    with pytest.raises(relaysim.ConfigError, match="Did you mean `short`"):
        relaysim.table(rates, name="shrot")
    with pytest.raises(relaysim.ConfigError, match="no curve is run at 11 dB"):
        relaysim.table(rates, at_snr_db=11)


def test_a_table_explains_its_gaps_and_zeros_and_lists_only_users_that_exist():
    found = relaysim.simulate(scheme="svd_thp", label="a|b_c", users=[2, 3], snr_db=60, **RUN)
    table = relaysim.table(found, ["user_ser", "sum_rate"], only={"users": 2}, intervals=False)
    assert table.rows == [["a|b_c, K = 2", "60", "0", "0", "–"]]
    assert r"a\|b\_c" in table.markdown
    assert "none were counted" in table.markdown
    assert "not defined" in table.latex


@given(st.floats(-1e7, 1e7), st.floats(1e-9, 10), st.integers(1, 6))
def test_printed_limits_are_never_narrower_than_the_true_ones(value, spread, digits):
    value = round(value, 12)
    low, high = value - spread, value + spread
    text = estimate(value, (low, high), digits).replace("−", "-")
    text = re.sub(r" \$\\times 10\^\{(.*?)\}\$", r"e\1", text)
    *limits, shared = re.search(r"\[(.*), (.*)\](.*)", text).groups()
    shown = [float(number + shared) for number in limits]
    slack = 1e-12 * (abs(value) + spread)
    assert shown[0] <= low + slack
    assert shown[1] >= high - slack
