"""Whether codebook designs help, judged on channels that they never saw."""

import numpy as np
import pytest
from scipy import stats

import relaysim
from relaysim.codebooks.builtin.msc import by_wins
from relaysim.codebooks.candidates import greedy
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.pool import Pool
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords

CORRELATED = {"tx_correlation": 0.8, "rx_correlation": 0.8}
SMALL = {"index_bits": 2, "msc_candidates": 200}


@pytest.mark.parametrize(("link", "works"), [({}, False), (CORRELATED, True)])
def test_msc_beats_chance_only_under_receive_correlation(link, works):
    curves = curves_from_keywords({"codebook": "msc", "msc_experiments": 5000, **SMALL, **link})
    (codebook,) = CodebookDesign(curves, Store(None, ())).run(Pool()).values()
    assert codebook.wins.sum() == 5000
    assert codebook.wins[:4].sum() > 5000 * 0.025
    chance = stats.binomtest(codebook.held_out_wins[:4].sum(), 1000, 4 / 200).pvalue
    assert chance < 1e-20 if works else chance > 1e-3


@pytest.mark.slow
def test_lloyd_beats_msc_beats_random_over_eight_draws():
    methods = ["lloyd", "msc", "random"]
    found = relaysim.simulate(
        codebook=methods,
        codebook_seed=range(8),
        msc_experiments=1000,
        snr_db=25,
        realizations=2000,
        **SMALL,
        **CORRELATED,
    )
    order = [{"codebook": method} for method in methods]
    assert relaysim.judge(found, kind="ordering", order=order).verdict == "holds"
    # The independent implementation found 0.173 for MSC and 0.19 for a random codebook.
    means = relaysim.unstack(found).ser.mean("codebook_seed").sel(codebook=["msc", "random"])
    assert means.values.ravel() == pytest.approx([0.173, 0.19], abs=0.008)
    few = found.isel(curve=found.codebook_seed.values < 7)
    assert relaysim.judge(few, kind="ordering", order=order).verdict == "inconclusive"


def test_ties_go_to_the_lower_index():
    assert by_wins(np.array([1, 3, 1, 3, 2])).tolist() == [1, 3, 4, 0, 2]


def test_greedy_selection_prefers_a_complement_to_a_near_copy():
    costs = np.array([[0.0, 0.1, 9.0], [0.0, 0.1, 9.0], [9.0, 9.0, 0.0]])
    assert greedy(costs, 2) == [0, 2]


def test_one_msc_ranking_serves_every_size():
    link = {"codebook": "msc", "msc_candidates": 50, "msc_experiments": 300}
    small, large = (relaysim.design_codebook(index_bits=bits, **link) for bits in (2, 5))
    assert np.array_equal(small, large[:4])
