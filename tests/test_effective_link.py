"""The effective link against simulated samples, with several antennas and streams a user."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.link.combining import mmse_combiner
from relaysim.link.effective import EffectiveLink
from relaysim.link.hop import Hop, exponential_correlation
from relaysim.link.node import Node
from relaysim.link.nodes.relay import Relay
from relaysim.link.paths import Cascade, Direct, Forwarded
from relaysim.link.records import join, select, take
from tests.support import ODD, SCALAR, agrees, gaussian

NT, NR, USERS, ANTENNAS, STREAMS = 5, 4, 2, 3, 4
ROWS, SIGMA1, SIGMA2 = USERS * ANTENNAS, 0.3, 0.5


def hop(receivers, transmitters):
    psi, r = exponential_correlation(transmitters, 0.5), exponential_correlation(receivers, 0.6)
    return Hop(psi, r, 0.2, gains=np.linspace(0.5, 2, receivers))


@pytest.mark.parametrize("slots", [1, 2])
def test_the_mmse_combiner_is_the_least_squares_fit_of_samples(slots):
    rng, count = np.random.default_rng(0), 60_000
    hops = hop(NR, NT), hop(ROWS, NR), hop(ROWS, NT)
    h1, h2, h0 = (gaussian(rng, 1, *each.shape) for each in hops)
    P, W = gaussian(rng, NT, STREAMS) / 3, gaussian(rng, NR, NR) / 3
    H1, H2, H0 = (
        known + each.correlated(gaussian(rng, count, *each.shape)) * each.error_variance**0.5
        for known, each in zip((h1, h2, h0), hops, strict=True)
    )
    s = gaussian(rng, count, STREAMS, 1)
    heard = H1 @ P @ s + SIGMA1**0.5 * gaussian(rng, count, NR, 1)
    paths = [x.reshape(count, USERS, ANTENNAS) for x in (H2 @ (0.8 * W) @ heard, H0 @ P @ s)]
    y = np.concatenate(paths, axis=-1) if slots == 2 else sum(paths)
    y += SIGMA2**0.5 * gaussian(rng, *y.shape)

    forwarded = Forwarded(Cascade(h1, W, Direct(h2, hops[1], ANTENNAS), hops[0]), 0.8, SIGMA1)
    direct = Direct(h0, hops[2], ANTENNAS)
    arrivals = [[forwarded], [direct]] if slots == 2 else [[forwarded, direct]]
    link = EffectiveLink(*arrivals, noise=SIGMA2)
    found = mmse_combiner(link, P)
    assert link.sinr(P, found.weights) == pytest.approx(found.sinr)
    for stream in range(STREAMS):
        user, own = divmod(stream, STREAMS // USERS)
        fitted, residual, *_ = np.linalg.lstsq(y[:, user], s[:, stream, 0])
        ours = found.shrinkage[0, stream] * found.weights[0, user, own]
        assert ours == pytest.approx(fitted, abs=0.04 * np.abs(fitted).max())
        assert found.mse[0, stream] == pytest.approx(residual.item() / count, rel=0.025)


class Mirror(Node):
    """Adds no noise. Its path arrives together with the direct one."""

    slots = 1

    def effective_link(self, forwarded, direct, noise):
        return EffectiveLink([forwarded, direct], noise=noise.user)


class Plain(relaysim.Scheme):
    def design(self, batch, noise):
        return relaysim.Design(precoder=np.eye(1), relay=0.5 * np.eye(1))


class Ones(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        return relaysim.Channels(*np.ones((2, count, 1, 1)), h0=np.ones((count, 1, 1)))


@pytest.mark.parametrize("engine", ["numpy", "simd"])
@pytest.mark.parametrize("estimator", ["counting", "semi_analytic"])
def test_another_node_has_the_error_rate_of_its_gain(engine, estimator):
    link = SCALAR | {"channel_model": Ones, "error_variance": 0, "direct_gain_db": 0}
    link |= {"engine": engine, "estimator": estimator, "modulation": "bpsk", "snr_db": 0}
    found = relaysim.simulate(scheme=Plain, node=Mirror, realizations=3000, **link)
    assert agrees(found, "ser", 0.0169474, 1e-7)  # Q(√2 × 1.5)
    assert found.sum_rate.item() == pytest.approx(np.log2(1 + 1.5**2))
    assert found.relay_power_used.item() == pytest.approx(0.25)


@pytest.mark.parametrize("selection", ["distance", "mse", "ser"])
def test_selection_predicts_another_nodes_link_on_both_engines(selection):
    link = ODD | {"scheme": "sr_closed_form", "node": Mirror, "direct_gain_db": -3, "index_bits": 3}
    link |= {"selection": selection, "gain_bits": None, "error_variance": 0, "snr_db": 12}
    plain, fast = (relaysim.trace(engine=engine, **link) for engine in ("numpy", "simd"))
    assert fast.costs == pytest.approx(plain.costs)
    if selection == "distance":
        mean = (fast.h2 @ fast.relay @ fast.h1 + fast.h0) @ fast.signal
        miss = fast.decision_gain[:, None] * mean - fast.symbols
        assert fast.costs.min() == pytest.approx(np.sum(np.abs(miss) ** 2))


class Quiet(Relay):
    """A relay without noise, whose link the kernels do not know."""

    def effective_link(self, forwarded, direct, noise):
        return super().effective_link(forwarded, direct, replace(noise, relay=0.0))


def test_a_subclass_of_the_relay_is_ranked_by_its_own_link():
    link = ODD | {"scheme": "sr", "node": Quiet, "selection": "mse", "index_bits": 3, "snr_db": 3}
    plain, fast = (relaysim.trace(engine=engine, **link) for engine in ("numpy", "simd"))
    assert fast.costs == pytest.approx(plain.costs)


def test_a_path_cannot_arrive_twice():
    one = np.ones((1, 1, 1))
    forwarded, direct = Forwarded(Cascade(one, one, Direct(one))), Direct(one)
    for slots in ([[forwarded, direct], [direct]], [[direct], [forwarded]]):
        with pytest.raises(ValueError, match="each path arrives in one slot"):
            EffectiveLink(*slots, noise=1.0)


def design_of(rng, count):
    weights = gaussian(rng, count, 1, 1)
    return relaysim.Design(
        relay=lambda samples: weights * samples,
        precoder=np.eye(2),
        user_gain=rng.random((count, 2)),
    )


@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.integers(0, 99))
def test_joined_records_hold_their_parts(counts, seed):
    rng = np.random.default_rng(seed)
    parts = [design_of(rng, count) for count in counts]
    whole, samples = join(parts, counts), gaussian(rng, sum(counts), 2, 3)
    for part, stop, count in zip(parts, np.cumsum(counts), counts, strict=True):
        rows = slice(stop - count, stop)
        assert np.array_equal(take(whole, rows).user_gain, part.user_gain)
        assert np.array_equal(take(whole, rows).precoder, part.precoder)
        assert np.array_equal(whole.relay(samples)[rows], part.relay(samples[rows]))


@given(st.lists(st.integers(0, 2), min_size=1, max_size=5), st.integers(0, 99))
def test_selected_blocks_come_from_their_records(numbers, seed):
    rng = np.random.default_rng(seed)
    each = [replace(design_of(rng, len(numbers)), precoder=n * np.eye(2)) for n in range(3)]
    chosen, samples = select(each, np.array(numbers)), gaussian(rng, len(numbers), 2, 3)
    for block, n in enumerate(numbers):
        assert np.array_equal(chosen.precoder[block], each[n].precoder)
        assert np.array_equal(chosen.user_gain[block], each[n].user_gain[block])
        assert np.array_equal(chosen.relay(samples)[block], each[n].relay(samples)[block])
