"""A float32 pass shortlists entries, and the winners are those of the full search."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.kernels import iteration
from relaysim.kernels.shortlist import refined
from relaysim.parts import Ranking, random_codebook
from relaysim.schemes.builtin.sr import SwitchedRelaying
from relaysim.schemes.simd import reception, simd_problem, variances
from relaysim.schemes.switched import rankings
from tests.released_plugins import BackedOff
from tests.support import ODD, batch_of, built_in

LINKS = {
    "paper": {},
    "perfect": {"error_variance": 0},
    "correlated": {"tx_correlation": 0.9, "rx_correlation": 0.7, "error_variance": 0.01},
    "weak relay": {"relay_power": 0.5, "modulation": "16qam"},
    "loud": {"bs_power": 600, "relay_power": 600},
    "odd": ODD | {"error_variance": 0.01},
}
SNRS = [-10, 10, 20, 30, 45, 90]


def entries_of(link, count, codebook, trained=False):
    batch = batch_of(count, "simd", **link)[0]
    if trained:  # the paper's training has BBᴴ = I
        eye = np.eye(batch.link.users, dtype=complex)
        batch = replace(batch, symbols=np.broadcast_to(eye, (count, *eye.shape)))
    return relaysim.Entries(batch, codebook(batch.link.relay_antennas))


def winners(scheme, entries, noise, rule):
    training = replace(entries, sizes=(len(entries.codebook),), costs_only=True)
    return next(rankings(scheme, training, [noise], rule)).cost.argmin(axis=1)


def noises_of(link):
    return [batch_of(1, snr_db=snr_db, **link)[1] for snr_db in SNRS]


def with_near_twins(antennas, count=100):
    """Return entries that come in pairs, which float32 cannot tell apart."""
    first = random_codebook(antennas, count)
    return np.concatenate([first, first * np.exp(1e-9j * np.arange(antennas))])


@pytest.mark.parametrize(("rule", "trained"), [("distance", 1), ("distance", 0), ("mse", 0)])
@pytest.mark.parametrize("link", LINKS)
def test_codebook_training_finds_the_same_winners(link, rule, trained):
    entries, scheme = entries_of(LINKS[link], 60, with_near_twins, trained), SwitchedRelaying()
    for noise in noises_of(LINKS[link]):
        full = next(rankings(scheme, entries, [noise], rule)).cost.argmin(axis=1)
        assert np.array_equal(winners(scheme, entries, noise, rule), full)
        assert 0 < np.mean(full >= 100) < 1


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("name", ["sr", "sr_closed_form"])
def test_selection_by_ser_finds_the_same_winners_in_every_nested_codebook(name, link):
    entries = entries_of(LINKS[link], 60, lambda antennas: with_near_twins(antennas, 16))
    for noises in (noises_of(LINKS[link])[:-1], noises_of(LINKS[link])):
        both = (
            rankings(built_in(name), replace(entries, sizes=s), noises, "ser")
            for s in ((), (1, 4, 32))
        )
        for full, short in zip(*both, strict=True):
            for size in (1, 4, 32):
                exact, found = full.cost[:, :size], short.cost[:, :size]
                assert np.array_equal(found.argmin(axis=1), exact.argmin(axis=1))
                assert np.array_equal(found.min(axis=1), exact.min(axis=1))


@pytest.mark.parametrize("rule", ["distance", "mse"])
@pytest.mark.parametrize("link", LINKS)
def test_a_sweep_keeps_its_winners_their_designs_and_the_iterations_of_all(link, rule):
    entries = entries_of(LINKS[link], 30, lambda antennas: with_near_twins(antennas, 32))
    for noise in noises_of(LINKS[link]):
        full, short = (
            next(rankings(SwitchedRelaying(), replace(entries, sizes=sizes), [noise], rule))
            for sizes in ((), (8, 64))
        )
        assert np.array_equal(short.iterations, full.iterations)
        assert np.array_equal(short.stop, full.stop)
        for size in (8, 64):
            index = full.cost[:, :size].argmin(axis=1)[:, None]
            assert np.array_equal(short.cost[:, :size].argmin(axis=1)[:, None], index)
            assert np.array_equal(short.cost[:, :size].min(axis=1), full.cost[:, :size].min(axis=1))
            for picked in (index, 63 - index):
                assert np.array_equal(short.pick(picked).precoder, full.pick(picked).precoder)


@pytest.mark.parametrize("trained", [False, True])
@pytest.mark.parametrize("link", LINKS)
def test_the_margins_hold_for_losers_too(link, trained):
    entries = entries_of(LINKS[link], 40, lambda antennas: random_codebook(antennas, 64), trained)
    problem = simd_problem(entries)
    for noise in (variances([noise]) for noise in noises_of(LINKS[link])[:-1]):
        for by_mse in (False, True):
            exact = iteration.iterate(problem, noise, by_mse)
            rough, margin = iteration.rough_costs(problem, noise, by_mse)
            assert not (abs(rough - exact.cost[0]) > margin).any()
        users, designs = reception(entries.batch, problem), (exact.a, exact.r, exact.relay_gain)
        rough, margin = users.rough_rates(noise, designs)
        assert not (abs(rough - users.error_rates(noise, designs)) > margin).any()


def test_on_the_papers_link_few_candidates_need_float64():
    entries = entries_of({}, 20, lambda antennas: random_codebook(antennas, 1000), trained=True)
    problem, noise = simd_problem(entries), variances([batch_of(1)[1]])
    exact = iteration.iterate(problem, noise, by_mse=False).cost[0]
    assert np.mean(iteration.least_costs(problem, noise, False, [1000]) == exact) < 0.03


@given(st.integers(0, 1000), st.sampled_from([0.0, 1e-3, 0.3, np.inf, np.nan]))
def test_any_errors_within_the_margins_leave_the_winners(seed, margin):
    rng = np.random.default_rng(seed)
    exact = rng.random((5, 16)).round(1)  # with ties
    rough = exact + 0.99 * min(1.0, margin) * rng.uniform(-1, 1, exact.shape)
    found = refined(rough, np.full(exact.shape, margin), lambda *at: exact[at], [2, 16])
    for size in (2, 16):
        assert np.array_equal(found[:, :size].argmin(axis=1), exact[:, :size].argmin(axis=1))


def test_a_refuted_margin_gets_its_channel_a_full_search():
    exact = np.array([[5.0, 1.0, 3.0], [1.0, 2.0, 3.0]])
    rough = np.array([[0.0, 9.0, 3.0], [1.0, 2.01, 3.01]])
    found = refined(rough, np.full((2, 3), 0.1), lambda *at: exact[at], [3])
    assert found.tolist() == [[5.0, 1.0, 3.0], [1.0, 2.01, 3.01]]


def test_a_scheme_with_its_own_ranking_is_trained_by_it():
    class Worst(BackedOff):
        def rank_entries(self, entries, noises, rule):
            for ranking in super().rank_entries(entries, noises, rule):
                yield Ranking(-ranking.cost, ranking.pick)

    entries = entries_of({}, 9, lambda antennas: random_codebook(antennas, 8))
    noise = batch_of(1)[1]
    for rule in ("distance", "ser"):
        cost = next(rankings(BackedOff(), entries, [noise], rule)).cost
        assert np.array_equal(winners(Worst(), entries, noise, rule), cost.argmax(axis=1))


def test_a_trace_shows_the_exact_cost_of_every_entry():
    link = {"selection": "ser", "index_bits": 3, "snr_db": 15, "realization": 0, "gain_bits": None}
    plain, fast = (relaysim.trace(engine=engine, **link).costs for engine in ("numpy", "simd"))
    np.testing.assert_allclose(fast, plain, rtol=1e-8)
