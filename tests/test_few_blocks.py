"""Points that rest on a few blocks or drops: their intervals, and how they are shown."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.montecarlo.intervals import effective_blocks, rate_interval
from relaysim.report.chart import LineStyle, Series
from relaysim.report.pgfplots import to_pgfplots
from tests import channel_traces as traces
from tests.support import SCALAR
from tests.test_figures import figure_of

FEW_NOTE = "Dotted bars: the point rests on fewer than 10 blocks."
pytestmark = pytest.mark.filterwarnings("ignore:.*not independent", "ignore:.*mean power")

FADING = {"scheme": "relay_mmse", "error_variance": 0, "estimator": "semi_analytic"}
TWO = {"bs_antennas": 2, "relay_antennas": 2, "users": 2}


@given(st.lists(st.floats(0, 1), min_size=2, max_size=100), st.sampled_from([1, 1e-200]))
def test_effective_blocks_are_kish_s(values, scale):
    values = np.round(values, 3)
    count = len(values)
    found = effective_blocks(scale * values, np.ones(count))
    kish = values.sum() ** 2 / (values**2).sum() if values.any() else 0
    assert kish * (count - 1) / count - 1e-9 <= found <= kish + 1e-9  # its variance is unbiased


def test_without_errors_each_drop_is_one_trial():
    blocks = np.where(np.arange(100) < 10, 100, 0)
    high = rate_interval(np.zeros(100), blocks, 60, True, drops=np.array(10))[2]
    assert high == pytest.approx(1 - 0.025 ** (1 / 10))


def test_intervals_allow_for_fades_that_were_never_drawn():
    found = relaysim.simulate(
        **SCALAR, **FADING, snr_db=[30, 50, 60], realizations=300, seed=range(60)
    )
    # Theory gives 1.85e-3 at 30 dB, and from there 1.817/SNR, the sum of both hops' asymptotes.
    truth = np.array([0.00185317, 1.817e-5, 1.817e-6])
    assert (((found.ser_low <= truth) & (truth <= found.ser_high)).mean("curve") >= 0.9).all()
    assert np.median(found.ser.values[:, 2]) < truth[2] / 100


@pytest.fixture(scope="module")
def deep():
    curves = [{"label": "good"}, {"label": "worse", "hop1_noise_db": 3, "hop2_noise_db": 3}]
    return relaysim.simulate(
        **TWO, **FADING, curves=curves, snr_db="10:10:50", realizations=3000, target_precision=0.9
    )


def test_a_point_on_few_blocks_does_not_stop(deep):
    assert deep.blocks.values[0, [0, -1]].tolist() == [1000, 3000]
    assert deep.effective_blocks.values[0, -1] < 10


def test_figures_show_which_points_rest_on_few_blocks(deep):
    chart, figure, page = figure_of(deep)
    assert chart.panels[0].series[0].few[[0, 1, -1]].tolist() == [False, False, True]
    assert FEW_NOTE.replace(" ", "") in page.extract_text().replace(" ", "")
    assert any(bars.get_linestyle()[0][1] for bars in figure.axes[0].collections)
    assert "densely dotted" in to_pgfplots(chart)
    assert figure_of(deep, at_snr_db=[10, 20])[0].footnote == ""
    assert figure_of(deep, metric="user_ser")[0].footnote == FEW_NOTE


def test_claims_say_when_they_rest_on_few_blocks(deep):
    pair = {"curve": "good", "against": "worse", "claimed": 2}
    resolved, scarce = (relaysim.judge(deep, **pair, target=target) for target in (0.1, 5e-4))
    assert (resolved.verdict, resolved.note) == ("holds", "")
    assert scarce.verdict == "inconclusive"
    assert "rests on about" in scarce.note
    ordering = relaysim.judge(deep, kind="ordering", order=["good", "worse"])
    assert ordering.verdict == "inconclusive"
    assert "rests on about" in ordering.note


@pytest.mark.parametrize("kind", [traces.gauss_markov, traces.tiled, traces.subcarriers])
def test_intervals_cover_the_truth_for_files_of_dependent_rows(kind):
    files = [traces.both_hops(kind, seed, 1) for seed in range(40)]
    found = relaysim.simulate(**SCALAR, **FADING, channels=files, snr_db=10, realizations=1000)
    assert ((found.ser_low <= 0.181740) & (found.ser_high >= 0.181740)).mean() >= 0.875
    assert (found.drops <= 50).all()
    assert "Independent drops:" in figure_of(found.isel(curve=[0]))[0].footnote


def test_a_point_does_not_stop_on_a_few_drops():
    channels = {name: np.ones((6, 1, 1, 500)) + 0j for name in ("H1", "H2")}
    found = relaysim.simulate(
        **SCALAR, **FADING, channels=channels, snr_db=0, realizations=3000, target_errors=10
    )
    assert (found.blocks.item(), found.drops.item()) == (3000, 6)


def test_a_value_far_below_its_upper_limit_does_not_stretch_the_axis():
    y, high = np.array([1e-2, 1e-56]), np.array([2e-2, 1e-3])
    series = Series("a", LineStyle("#000000"), np.array([20, 60]), y, y / 2, high)
    shown, bounded = series.drawable(logarithmic=True)
    assert (shown.tolist(), bounded.tolist()) == ([True, False], [False, True])
