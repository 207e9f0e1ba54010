"""The best of some curves: chosen on some drops, scored on others, and a dataset like any other."""

import csv

import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat
from scipy.stats import t

import relaysim
from relaysim.results.cross_fitting import choose
from relaysim.study.build import study_from_keywords
from tests.test_charts import chart, lines

SMALL = {"bs_antennas": 2, "relay_antennas": 2, "users": 2, "engine": "numpy", "block_length": 20}
MODULATIONS = ["qpsk", "16qam"]
ADAPTIVE = "Relay MMSE, best modulation"


class Delivered(relaysim.Metric):
    """The bits of a symbol vector, in blocks without an error."""

    more_is_better = True

    def measure(self, blocks):
        clean = ((blocks.llrs < 0) == blocks.bits).reshape(len(blocks.h1), -1)
        return clean.all(axis=1) * clean.shape[1] / blocks.link.block_length


@pytest.fixture(scope="module")
def fixed():
    return relaysim.simulate(
        **SMALL,
        scheme=["relay_mmse", "svd_rzf"],
        modulation=MODULATIONS,
        error_variance=0,
        snr_db=[15, 24, 25, 26, 27, 45],
        realizations=200,
        metrics=[Delivered, "bicm_rate"],
    )


@pytest.fixture(scope="module")
def adaptive(fixed):
    return relaysim.best(fixed, "modulation", "delivered")


@pytest.fixture(scope="module")
def seeds():
    return relaysim.simulate(
        **SMALL, scheme="relay_mmse", seed=range(30), snr_db=10, realizations=100
    )


def test_among_equal_candidates_the_score_is_unbiased_and_its_interval_covers():
    rng, scores = np.random.default_rng(1), []
    for costs in rng.normal(size=(600, 30, 1, 100)):
        scorers = choose(costs, np.ones_like(costs), np.ones(100, bool), 0)[1]
        scores.append(costs[scorers, 0, np.arange(100)])
    means, errors = np.mean(scores, axis=1), np.std(scores, axis=1, ddof=1) / 10
    assert abs(means.mean()) < 3 * 0.1 / np.sqrt(600)  # the least of 30 means is at -0.2
    assert np.mean(np.abs(means) < t.ppf(0.975, 99) * errors) == pytest.approx(0.95, abs=0.027)


def test_a_tie_without_errors_is_settled_at_the_next_snr():
    costs = np.zeros((3, 2, 10))
    costs[:, 0] = [[3], [1], [2]]
    winner, scorers = choose(costs, np.ones_like(costs), np.ones(10, bool), 1)
    assert {winner, *scorers} == {1}


def test_each_group_of_thirty_seeds_is_scored_by_the_best_on_the_groups_before_it(seeds):
    found = relaysim.best(seeds, "seed").squeeze()
    errors = seeds.group_sums.sel(tally="symbol_errors").values[:, 0]
    before = sum(np.roll(errors, lag, axis=1) for lag in range(1, 50))
    scores = errors[before.argmin(axis=0), np.arange(100)] / (2 * 20)
    assert found.ser == pytest.approx(scores.mean())
    width = 2 * t.ppf(0.975, 99) * scores.std(ddof=1) / 10
    assert found.ser_high - found.ser_low == pytest.approx(width, rel=0.1)
    assert found.winner == seeds.ser.idxmin("curve").item()
    assert found.user_ser.isnull().all()
    assert found.ser == pytest.approx(found.symbol_errors.item() / found.symbols.item())
    assert (found.blocks, found.drops) == (100, 100)


def test_a_clear_winner_is_copied_and_the_modulation_rises_with_the_snr(fixed, adaptive):
    assert adaptive.curve.values[0] == ADAPTIVE
    assert adaptive.best_modulation[0, [0, -1]].values.tolist() == MODULATIONS
    for snr_db, n in ((15, 0), (45, 1)):
        own, winner = adaptive.isel(curve=0).sel(snr_db=snr_db), fixed.isel(curve=n)
        for name in ("delivered", "delivered_low", "ber_high", "user_ser", "bit_errors"):
            assert np.array_equal(own[name], winner[name].sel(snr_db=snr_db)), name


def test_a_mixed_point_weighs_each_candidate_s_rates_by_its_groups(fixed, adaptive):
    mixed = np.argwhere(adaptive.user_ser.isnull().all("user").values)
    assert mixed.size
    for n, point in mixed:
        sums = fixed.group_sums.isel(curve=[2 * n, 2 * n + 1], snr_db=point)
        delivered, errors = (sums.sel(tally=name).values for name in ("delivered", "bit_errors"))
        rates = []
        for group in range(100):
            before = delivered[:, (group - np.arange(1, 50)) % 100].sum(axis=1)
            fits = np.flatnonzero(before == before.max())
            rates.append([errors[k, group] / (2 * 2 * 20 * (2, 4)[k]) for k in fits])
        least, most = (np.mean([end(own) for own in rates]) for end in (min, max))
        assert least - 1e-12 <= adaptive.ber[n, point] <= most + 1e-12


def test_candidates_compete_only_where_they_ran():
    curves = [
        {"modulation": "qpsk", "snr_db": [5, 15]},
        {"modulation": "16qam", "snr_db": [15, 25]},
    ]
    other = {"scheme": "svd_rzf", "snr_db": 30}
    run = relaysim.simulate(**SMALL, scheme="relay_mmse", curves=[*curves, other], realizations=50)
    found = relaysim.best(run, ["modulation"])
    assert found.best_modulation[0].values.tolist() == ["qpsk", "qpsk", "16qam", ""]
    assert np.isnan(found.ser[0, -1])
    assert (found.curve[1], found.ser[1, -1]) == (run.curve[2], run.ser[2, -1])


def test_a_scheme_is_tuned_over_an_option_that_its_baseline_lacks():
    tuned = {"scheme": "joint_mmse", "options": {"rounds": [0, 10]}}
    run = relaysim.simulate(**SMALL, curves=[tuned, "svd_zf"], snr_db=10, realizations=20)
    found = relaysim.best(run, "rounds", "mse")
    assert found.best_rounds[0].item() == 10  # each round lowers the MSE
    assert np.array_equal(found.mse, run.mse[1:])


def test_a_baseline_that_ignores_a_setting_competes_at_each_of_its_values():
    switched = {"scheme": "sr", "codebook": "random", "index_bits": [1, 2]}
    run = relaysim.simulate(**SMALL, curves=[switched, "svd_zf"], snr_db=20, realizations=20)
    found = relaysim.best(run, "scheme")
    assert found.curve.values.tolist() == ["Best scheme, B = 1", "Best scheme, B = 2"]
    assert list(lines(chart(found, x="index_bits"))) == ["Best scheme"]


@pytest.mark.slow
def test_it_is_saved_merged_and_unstacked(fixed, adaptive, tmp_path):
    merged = relaysim.merge([adaptive, fixed])
    assert merged.curve.values.tolist() == [*adaptive.curve.values, *fixed.curve.values]
    relaysim.save(merged, tmp_path)
    xr.testing.assert_identical(relaysim.load(tmp_path), merged)
    with open(tmp_path / "data.csv", encoding="utf-8-sig") as file:
        assert [row["winner"] for row in csv.DictReader(file)] == list(merged.winner.values.flat)
    mat = loadmat(tmp_path / "data.mat", squeeze_me=True)
    assert mat["winner_names"][int(mat["winner"][0, -1]) - 1] == "Relay MMSE, 16-QAM"
    grid = relaysim.unstack(merged).delivered.sel(scheme="relay_mmse", modulation="")
    assert np.array_equal(grid, adaptive.delivered[0])


def test_the_best_of_other_candidates_is_not_merged_as_the_same_curve(seeds):
    parts = [relaysim.best(seeds.isel(curve=chosen), "seed") for chosen in ([0, 1], [0, 2])]
    with pytest.raises(relaysim.ConfigError, match="candidates"):
        relaysim.merge(parts)


def test_figures_and_tables_choose_by_their_own_metric(fixed, adaptive):
    view = {"best": "modulation", "only": {"scheme": "relay_mmse", "modulation": MODULATIONS}}
    styles = [{"curve": ADAPTIVE, "colour": "red"}, {"curve": {"scheme": "svd_rzf"}, "line": ":"}]
    drawn = chart(fixed, metric="delivered", styles=styles, **view)
    ((name, series),) = lines(drawn).items()
    assert (name, series.style.colour) == (ADAPTIVE, "#ff0000")
    assert np.array_equal(series.y, adaptive.delivered[0])
    assert "other drops" in drawn.footnote
    assert "QAM users" in drawn.footnote
    table = relaysim.table(fixed, ["delivered", "ser"], at_snr_db=[15, 45], **view)
    assert [row[-1] for row in table.rows] == ["QPSK", "16-QAM"]


def test_a_claim_compares_the_adaptive_curve_with_a_fixed_one(fixed, adaptive):
    order = [{"scheme": "relay_mmse"}, {"scheme": "relay_mmse", "modulation": "qpsk"}]
    claim = {"kind": "ordering", "metric": "delivered", "order": order, "snr_range": (45, 45)}
    verdict = relaysim.judge(fixed, best=["modulation"], **claim)
    assert verdict.verdict == "holds"
    assert verdict.measured == pytest.approx(fixed.delivered[1, -1] / fixed.delivered[0, -1])
    by_ser = relaysim.best(fixed, "modulation", keep=True)  # QPSK always wins
    gap = relaysim.snr_gap(by_ser, *order, target=0.02, metric="ber")
    assert gap.value == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"best": "modulaton"}, "Did you mean `modulation`"),
        ({"best": "users"}, "same `users`"),
        ({"best": "realizations"}, "cannot be chosen"),
        ({"best": "modulation"}, "also differ in block_length"),
        ({"best": {"over": "modulation", "metric": "goodput"}}, "unknown metric"),
        ({"best": ["modulation", "block_length"], "x": "ebn0_db"}, "no one Eb/N0"),
        ({"best": ["modulation", "block_length"], "x": "block_length"}, "has chosen"),
    ],
)
def test_a_choice_that_cannot_be_made_is_refused_before_any_job(figure, message):
    curves = [{"modulation": "qpsk"}, {"modulation": "16qam", "block_length": 30}]
    study = {"scheme": "relay_mmse", "experiments": {"a": {"curves": curves, "figure": figure}}}
    with pytest.raises(relaysim.ConfigError, match=message):
        study_from_keywords(None, study)
