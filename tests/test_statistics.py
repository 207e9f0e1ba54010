"""Intervals, stopping rules, paired gaps and verdicts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import relaysim
from relaysim.montecarlo.intervals import rate_interval
from relaysim.montecarlo.tally import add_blocks, group_sizes
from relaysim.results.comparison import crossing
from tests.support import SCALAR, agrees, deviation

RAYLEIGH = {**SCALAR, "scheme": "relay_mmse", "error_variance": 0, "engine": "numpy"}


@pytest.mark.slow
def test_intervals_cover_the_true_ser_95_times_in_100_where_binomial_ones_do_not():
    found = relaysim.simulate(**RAYLEIGH, snr_db=[10, 20], seed=range(400), realizations=1000)
    truth = np.array([0.181740, 0.0197985])
    covered = ((found.ser_low <= truth) & (truth <= found.ser_high)).mean("curve").values
    assert covered == pytest.approx([0.95, 0.95], abs=0.03)
    binomial = np.abs(found.ser - truth) <= 1.96 * np.sqrt(
        found.ser * (1 - found.ser) / found.symbols
    )
    assert (binomial.mean("curve") < 0.8).all()


@pytest.mark.slow
def test_paired_gap_intervals_cover_a_known_gap():
    # A noisier hop is the same curve moved by exactly 1 dB.
    found = relaysim.simulate(
        **RAYLEIGH,
        hop1_snr_db=120,
        hop2_noise_db=[0, 1],
        snr_db="6:2:16",
        seed=range(100),
        realizations=1000,
    )
    gaps = [
        relaysim.snr_gap(
            found.isel(curve=[n, n + 100]), {"hop2_noise_db": 0}, {"hop2_noise_db": 1}, target=0.07
        )
        for n in range(100)
    ]
    assert 0.88 <= np.mean([gap.low <= 1 <= gap.high for gap in gaps]) <= 1
    spread = np.std([gap.value for gap in gaps])
    assert np.mean([gap.high - gap.low for gap in gaps]) / 3.92 == pytest.approx(spread, rel=0.25)


def test_no_errors_give_an_upper_bound_and_a_point_not_run_is_missing():
    curves = [{"snr_db": 90, "label": "clean"}, {"snr_db": [10, 90], "label": "both"}]
    found = relaysim.simulate(**RAYLEIGH, curves=curves, realizations=200).sel(curve="clean")
    clean, missing = found.sel(snr_db=90), found.sel(snr_db=10)
    assert (clean.ser, clean.ser_low) == (0, 0)
    assert clean.ser_high == pytest.approx(1 - 0.025 ** (1 / 200))
    assert np.isnan([missing.ser, missing.ser_high, missing.symbol_errors, missing.blocks]).all()


@given(st.integers(1, 400), st.integers(1, 60), st.floats(0, 1), st.integers(0, 2**32))
def test_an_interval_holds_its_estimate_and_is_no_narrower_than_the_binomial_one(
    blocks, trials, p, seed
):
    tally = np.zeros((1, 100))
    add_blocks(tally, np.random.default_rng(seed).binomial(trials, p, (1, blocks)), 0)
    rate, low, high = rate_interval(tally[0], group_sizes(blocks), trials)
    exact = stats.binomtest(int(tally.sum()), blocks * trials).proportion_ci()
    assert 0 <= low <= exact.low + 1e-9
    assert exact.high - 1e-9 <= high <= 1
    assert low <= rate <= high


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"])
def test_integrating_the_noise_agrees_with_counting(modulation):
    common = {
        "scheme": ["sr", "sr_constructive", "svd_zf"],
        "index_bits": 1,
        "side_info_error": 0.01,
    }
    counted, integrated = (
        relaysim.simulate(
            **common, modulation=modulation, snr_db=[10, 25], realizations=1000, estimator=kind
        )
        for kind in ("counting", "semi_analytic")
    )
    for name in ("ser", "ber"):
        assert agrees(counted, name, integrated[name].values)
        assert deviation(integrated, name).mean() < deviation(counted, name).mean()


def test_the_semi_analytic_estimator_reaches_rates_that_counting_cannot(tmp_path):
    np.savez(tmp_path / "flat.npz", H1=np.ones((200, 1, 1)), H2=np.ones((200, 1, 1)))
    found = relaysim.simulate(
        **RAYLEIGH,
        channels=tmp_path / "flat.npz",
        hop1_snr_db=120,
        snr_db=20,
        realizations=200,
        estimator="semi_analytic",
    )
    assert found.ber.item() == pytest.approx(stats.norm.sf(10), rel=1e-5)


def test_easy_points_stop_early_and_equal_a_plain_run_of_that_length():
    found = relaysim.simulate(**RAYLEIGH, snr_db=[0, 20, 60], target_errors=1000, realizations=9500)
    easy, middle, hard = found.blocks.values[0]
    assert (easy, hard) == (1000, 9500)
    assert middle in (5000, 8000)
    plain = relaysim.simulate(**RAYLEIGH, snr_db=20, realizations=middle)
    assert np.array_equal(plain.group_sums, found.group_sums.sel(snr_db=[20]))


def test_stopping_by_precision():
    found = relaysim.simulate(
        **RAYLEIGH, snr_db=[10, 20], target_precision="10%", realizations=10**6
    )
    assert (found.ser_high < 1.1 * found.ser).all()
    assert found.blocks.values[0, 0] < found.blocks.values[0, 1] < 30_000


def test_per_user_rates_average_to_the_ser():
    found = relaysim.simulate(scheme="svd_zf", users=[2, 6], snr_db=15, realizations=500)
    assert found.user_ser.mean("user").values == pytest.approx(found.ser.values)
    assert np.isnan(found.user_ser.values[0, 0, 2:]).all()
    assert found.user_ser.values[1, 0, -1] > 3 * found.user_ser.values[1, 0, 0]  # the weakest mode


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([1e-1, 1e-3, 1e-4], (5, 5)),
        ([1e-1, 1e-3, 1e-1], (5, 5)),
        ([0.3, 0.2, 0.1], (20, np.inf)),
        ([1e-3, 1e-4, 1e-5], (-np.inf, 0)),
        ([0.3, 0.2, 0.0], (10, 20)),
    ],
)
def test_crossings_are_interpolated_and_never_extrapolated(rates, expected):
    assert crossing(np.array([0.0, 10, 20]), np.array(rates), 1e-2) == pytest.approx(expected)


@pytest.fixture(scope="module")
def shifted():
    curves = [
        {"label": "good"},
        {"label": "twin"},
        {"label": "worse by 3", "hop2_noise_db": 3},
        {"label": "floored", "error_variance": 0.2},
    ]
    return relaysim.simulate(
        **RAYLEIGH, hop1_snr_db=120, curves=curves, snr_db="0:2:30", realizations=5000
    )


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"claimed": 2}, "holds"),
        ({"claimed": 4}, "does not hold"),
        ({"claimed": 3}, "inconclusive"),
        ({"claimed": 3.3, "tolerance": 0.8}, "holds"),
        ({"claimed": 3, "relation": "about", "tolerance": 0.5}, "holds"),
        ({"claimed": 1, "relation": "about", "tolerance": 0.5}, "does not hold"),
        ({"claimed": 4, "relation": "at_most"}, "holds"),
    ],
)
def test_gap_verdicts(shifted, claim, verdict):
    assert (
        relaysim.judge(shifted, curve="good", against="worse by 3", target=0.05, **claim).verdict
        == verdict
    )


def test_an_error_floor_gives_a_bound_instead_of_a_gap(shifted):
    ahead = relaysim.judge(shifted, curve="good", against="floored", target=0.05, claimed=10)
    assert (ahead.measured, ahead.high, ahead.verdict) == (None, None, "holds")
    assert 17 < ahead.low < 18  # the grid ends at 30 dB, and theory puts the crossing at 12.2 dB
    assert "floored stays above 0.05 up to 30 dB" in ahead.note
    behind = relaysim.judge(shifted, curve="floored", against="good", target=0.05, claimed=0)
    assert (behind.low, behind.high, behind.verdict) == (None, -ahead.low, "does not hold")
    neither = relaysim.judge(shifted, curve="good", against="floored", target=1e-9, claimed=0)
    assert (neither.low, neither.high, neither.verdict) == (None, None, "inconclusive")


@pytest.mark.parametrize(
    ("order", "verdict"),
    [
        (["good", "worse by 3"], "holds"),
        (["worse by 3", "good"], "does not hold"),
        (["good", "twin"], "inconclusive"),
    ],
)
def test_ordering_verdicts(shifted, order, verdict):
    assert relaysim.judge(shifted, kind="ordering", order=order).verdict == verdict
