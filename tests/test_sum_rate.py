"""The schemes, the rule and the codebook that maximise the weighted sum rate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import relaysim
from relaysim.link.block_diagonal import dense
from tests import guo
from tests.support import agrees

pytestmark = pytest.mark.filterwarnings("ignore:H2 in `channels`")

NODES = ["relay", "repeater", "surface"]
LINK = {"bs_antennas": 3, "users": 2, "relay_antennas": 4, "user_weights": [1, 3], "snr_db": 10}
LINK |= {"error_variance": 0, "engine": "numpy", "gain_bits": None, "index_bits": 2}


class Lowest(relaysim.Metric):
    """The objective, with a look at every block."""

    seen, all_on = [], []

    def measure(self, blocks):
        self.seen.append(np.log2(1 + blocks.sinr) @ blocks.link.user_weights)
        self.all_on.append((blocks.sinr > 0).all(axis=1))
        return self.seen[-1]


@settings(max_examples=8)
@given(
    st.sampled_from(NODES),
    st.sampled_from(["wmmse", "sr_wmmse"]),
    st.sampled_from([None, -5]),
    st.sampled_from([1, 2, 4]),
    st.integers(-10, 30),
)
def test_no_round_lowers_the_objective_of_any_block(node, scheme, direct, group_size, snr_db):
    link = LINK | {"node": node, "direct_gain_db": direct, "group_size": group_size}
    link |= {"snr_db": snr_db, "index_bits": 0, "realizations": 8, "workers": 1}
    rates = []
    for rounds in (0, 1, 2, 3, 10, 11, 12):
        relaysim.simulate(scheme=scheme, options={"rounds": rounds}, metrics=[Lowest], **link)
        rates.append(Lowest.seen[-1])
    # Switching a dying stream off comes after the rounds, and moves the rate a little.
    on = np.array(Lowest.all_on[-len(rates) :])
    assert (np.diff(rates, axis=0) > -np.where(on[1:] & on[:-1], 1e-9, 5e-3 * rates[-1])).all()
    assert np.sum(rates[-1]) > np.sum(rates[0])


@pytest.mark.parametrize("node", NODES)
def test_a_block_s_design_is_independent_of_the_others_in_its_batch(node):
    link = LINK | {"node": node, "scheme": "wmmse", "snr_db": 20, "error_variance": 0.01}
    together = relaysim.trace(realization=range(12), **link)
    for block in (0, 5, 11):
        alone = relaysim.trace(realization=block, **link)
        assert np.array_equal(alone.precoder, together.precoder[block])


@pytest.mark.parametrize("node", NODES)
def test_a_general_optimiser_gains_little_on_wmmse(node):
    link = LINK | {"node": node, "direct_gain_db": -5, "group_size": 1, "snr_db": 5}
    found = relaysim.trace(scheme="wmmse", options={"rounds": 2000, "tolerance": 1e-8}, **link)
    H0, H1, H2, noise = found.h0, found.h1, found.h2, 2 / 10**0.5
    W0 = dense(found.relay)

    def loss(x):
        z = x[:22] + 1j * x[22:]
        P, W = found.precoder + z[:6].reshape(3, 2), W0 + z[6:].reshape(4, 4)
        P = P * 2**0.5 / np.linalg.norm(P)
        if node == "relay":
            W = W * (2 / (np.linalg.norm(W @ H1 @ P) ** 2 + noise * np.linalg.norm(W) ** 2)) ** 0.5
        else:
            W = W0 * np.exp(1j * x[6:10])
        paths = np.stack([H2 @ W @ H1 @ P, H0 @ P], axis=1)
        variances = noise * (1 + (node != "surface") * np.linalg.norm(H2 @ W, axis=1) ** 2)
        total = 0.0
        for k, weight in enumerate([1, 3]):
            F = paths[k] if node == "relay" else paths[k].sum(axis=0, keepdims=True)
            R = np.diag([variances[k], noise][: len(F)]) + np.outer(F[:, 1 - k], F[:, 1 - k].conj())
            total -= weight * np.log2(1 + np.vdot(F[:, k], np.linalg.solve(R, F[:, k])).real)
        return total

    start = np.zeros(44)
    assert minimize(loss, start).fun == pytest.approx(loss(start), rel=2e-3)


@pytest.mark.parametrize("node", NODES)
def test_the_rate_rule_takes_the_best_entry_and_wmmse_beats_it(node):
    link = LINK | {"node": node, "direct_gain_db": -5, "realizations": 60, "snr_db": 0}
    curves = [{"scheme": "sr_closed_form", "selection": rule} for rule in ("mse", "rate")]
    curves[0]["label"], curves = "by MSE", [*curves, "sr_wmmse", "wmmse"]
    found = relaysim.simulate(curves=curves, metrics=["weighted_sum_rate"], **link)
    assert (np.diff(found.weighted_sum_rate.values.ravel()) > 0).all()


def test_the_rate_rule_serves_a_modulo_scheme():
    link = LINK | {"node": "surface", "scheme": "sr_thp", "user_weights": [[1, 0], [0, 1]]}
    ser = relaysim.simulate(selection="rate", realizations=500, **link | {"snr_db": 0}).user_ser
    favoured, other = np.diag(ser.values[:, 0]), np.diag(ser.values[::-1, 0])
    assert (favoured < other).all()


def test_of_several_nodes_wmmse_takes_the_one_of_the_highest_rate():
    link = LINK | {"node": "surface", "scheme": "wmmse", "realizations": 20, "workers": 1}
    rates = []
    for relays in (1, 2):
        relaysim.simulate(relays=relays, metrics=[Lowest], **link)
        rates.append(Lowest.seen[-1])
    assert (rates[1] >= rates[0] - 1e-9).all()
    assert (rates[1] > rates[0] + 0.01).any()


@pytest.mark.slow
def test_guo_s_figure_and_six_bits_of_a_greedy_codebook():
    """They publish 0.581 nats without a surface, 0.588 with random phases and 0.935 optimised."""
    link = guo.SETTINGS | {"channels": guo.channels(600, 0), "realizations": 200, "engine": "numpy"}
    training = {"training_realizations": 300, "msc_candidates": 100, "msc_experiments": 200}
    curves = ["wmmse", {"scheme": "sr_wmmse", "index_bits": 0}]
    curves += [{"scheme": "sr_wmmse", "codebook": "greedy", "index_bits": [0, 6], **training}]
    found = relaysim.simulate(curves=curves, **link)
    assert agrees(found.isel(curve=[1]), "weighted_sum_rate", 0.588 / np.log(2), 0.02)
    optimised, random, fixed, six_bits = found.weighted_sum_rate.values.ravel()
    assert optimised / random > 0.9 * 0.935 / 0.588
    assert random < fixed < random + 0.85 * (optimised - random) < six_bits < optimised


@pytest.mark.slow
def test_a_greedy_codebook_is_nested_and_the_same_for_any_number_of_workers():
    link = LINK | {"node": "surface", "scheme": "sr_wmmse", "codebook": "greedy"}
    link |= {"msc_candidates": 110, "msc_experiments": 120}
    small = relaysim.design_codebook(**link, workers=1)
    large = relaysim.design_codebook(**link | {"index_bits": 4}, workers=2)
    assert np.array_equal(large[:4], small)
