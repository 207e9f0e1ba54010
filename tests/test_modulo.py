"""Modulo precoding and decode-and-forward."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import relaysim
from relaysim.common.algebra import energy
from relaysim.kernels.modulo import MAX_WIDTH
from relaysim.parts import random_codebook, selection_cost
from relaysim.schemes.builtin.sr_thp import TomlinsonHarashima
from relaysim.schemes.builtin.svd_thp import SvdThp
from relaysim.signalling.quantiser import ceilings, round_up
from tests.support import ODD, ROOT, SCALAR, agrees, batch_of, built_in, deviation
from tests.test_engines import CORRELATED, LINKS, compare

FOLDING = ["sr_thp", "sr_vp", "svd_thp"]
LATTICES = ["bpsk", "qpsk", "16qam", "256qam"]
REFERENCE = json.loads((ROOT / "tests" / "data" / "reference_beyond.json").read_text())


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: str(list(row["settings"].values())))
def test_an_independent_implementation_agrees(row):
    found = relaysim.simulate(**row["settings"], realizations=1500)
    assert agrees(found, "ser", row["ser"], extra=row["standard_error"])


def error_matrix(batch, T, noise):
    """E = I - GQ of one channel with white errors, from the model's page."""
    (H1,), (H2,), link = batch.h1, batch.h2, batch.link
    (K, Nr), Nt, variance = H2.shape, H1.shape[1], link.hop1.error_variance
    G, c = H2 @ T @ H1, np.linalg.norm(H2) ** 2 + K * Nr * variance
    A = G.conj().T @ G + K * variance * H1.conj().T @ H1 + c * variance * np.eye(Nt)
    R = H1.conj().T @ H1 + Nr * (variance + noise.relay / link.bs_power) * np.eye(Nt)
    loading = noise.relay * c / link.bs_power * np.eye(Nt) + K * noise.user / link.relay_power * R
    return np.eye(K) - G @ np.linalg.inv(A + loading) @ G.conj().T


@pytest.mark.parametrize("modulation", LATTICES)
def test_a_wide_search_equals_brute_force_over_the_lattice(modulation):
    axis = np.arange(-2, 3)
    shifts = axis if modulation == "bpsk" else (axis[:, None] + 1j * axis).ravel()
    Z, codebook = np.array(list(itertools.product(shifts, repeat=3))), random_codebook(4, 1)
    link = ODD | {"modulation": modulation, "block_length": 4, "error_variance": 0.01}
    searches = ("numpy", 16), ("simd", 16), ("simd", MAX_WIDTH + 1), ("numpy", 1)
    blocks = 300 if modulation == "bpsk" else 12  # on one axis, the greedy choice is seldom wrong
    batch, noise, _ = batch_of(blocks, snr_db=20, **link)
    best = []
    for n, symbols in enumerate(batch.symbols):
        E = error_matrix(batch[n : n + 1], codebook[0], noise)
        V = symbols.T[:, None] + batch.link.modulation.lattice_period * Z
        best.append(V[range(4), np.einsum("mzk,mzk->mz", V.conj(), V @ E.T).real.argmin(axis=1)].T)
    *wide, greedy = (
        built_in("sr_vp", width=width)
        .propose(relaysim.Entries(replace(batch, engine=engine), codebook), noise)
        .target[:, 0]
        for engine, width in searches
    )
    assert np.allclose(wide, best)
    assert not np.allclose(greedy, best)  # so the search had something to find


@pytest.mark.parametrize("modulation", LATTICES)
@pytest.mark.parametrize(("name", "rule"), [("sr_thp", "mse"), ("sr_vp", "distance")])
def test_the_twins_agree_design_by_design(name, rule, modulation):
    for link in ("perfect", "odd"):
        compare(name, rule, LINKS[link] | {"modulation": modulation}, entries=3, count=3)


@pytest.mark.slow
def test_the_twins_count_the_same_errors_under_every_rule_and_estimator():
    link = ODD | CORRELATED | {"side_info_error": 0.02, "index_bits": 2, "gain_bits": None}
    link |= {"selection": ["mse", "distance", "ser"], "estimator": ["counting", "semi_analytic"]}
    plain, fast = (
        relaysim.simulate(
            scheme=FOLDING, modulation="16qam", snr_db=20, realizations=51, engine=engine, **link
        )
        for engine in ("numpy", "simd")
    )
    np.testing.assert_allclose(fast.group_sums, plain.group_sums, rtol=1e-7)
    counted, integrated = (fast.where(fast.estimator == e, drop=True) for e in link["estimator"])
    assert counted.ser.values == pytest.approx(integrated.ser.values, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(1, 1, 1), (9, 8, 7)])
def test_the_twins_agree_at_other_sizes(sizes):
    link = dict(zip(SCALAR, sizes, strict=True)) | CORRELATED | {"block_length": 3}
    for name in FOLDING[:2]:
        compare(name, "mse", link, entries=3, count=5)


def test_the_selection_cost_is_the_squared_error_that_users_see():
    link = ODD | CORRELATED | {"snr_db": 30}
    batch, noise, _ = batch_of(400, **link)
    entries = relaysim.Entries(batch, random_codebook(4, 4))
    cost = selection_cost("mse", entries, built_in("sr_thp").propose(entries, noise), noise)
    found = relaysim.simulate(
        scheme="sr_thp", **link, index_bits=2, gain_bits=None, realizations=400
    )
    assert agrees(found, "mse", cost.min(axis=1).mean() / 10)


def test_without_noise_or_estimation_error_even_coarse_gains_cause_no_error():
    found = relaysim.simulate(
        curves=[{"scheme": FOLDING[:2], "gain_bits": [0, 6]}, {"scheme": "svd_thp"}],
        **ODD,
        modulation="64qam",
        error_variance=0,
        index_bits=1,
        user_gain_bits=[None, 6],
        snr_db=100,
        realizations=300,
    )
    assert (found.symbol_errors == 0).all()
    assert (found.mse < 1e-7).all()


def test_a_bs_that_ignores_the_quantiser_has_an_error_floor():
    class Heedless(TomlinsonHarashima):
        def realign(self, batch, chosen, gain, noise):
            return chosen

    link = ODD | {"error_variance": 0, "modulation": "64qam", "index_bits": 1, "gain_bits": 2}
    found = relaysim.simulate(scheme=[Heedless, "sr_thp"], **link, snr_db=100, realizations=300)
    heedless, aligned = found.symbol_errors.values[:, 0]
    assert aligned == 0 < heedless


@settings(max_examples=6)
@given(st.floats(-20, 60), st.integers(0, 3), st.sampled_from([None, 0, 3]), st.integers(0, 99))
def test_quantised_gains_keep_both_nodes_within_their_power_in_every_block(snr_db, relay, user, n):
    link = ODD | {"bs_power": 2, "relay_power": 0.5, "error_variance": 0, "index_bits": 0}
    block = relaysim.trace(
        scheme="sr_thp", **link, snr_db=snr_db, gain_bits=relay, user_gain_bits=user, realization=n
    )
    hiss = 2 * 10 ** (-snr_db / 10) * energy(block.relay)
    assert energy(block.signal) / 10 <= 2 * (1 + 1e-9)
    assert energy(block.relay @ block.h1 @ block.signal) / 10 + hiss <= 0.5 * (1 + 1e-9)


def test_user_gain_bits_bound_the_gains_that_users_see_and_count_in_the_efficiency():
    class Gain(relaysim.Metric):
        def measure(self, blocks):
            seen.update(blocks.decision_gain.ravel().round(12))
            return blocks.decision_gain[:, 0]

    link, seen = ODD | {"index_bits": 2, "snr_db": 12, "realizations": 1000}, set()
    relaysim.simulate(scheme="svd_thp", user_gain_bits=2, metrics=[Gain], **link)
    assert len(seen) == 4
    found = relaysim.simulate(scheme=["sr_thp", "sr"], user_gain_bits=[None, 6, 1], **link)
    exact, fine, coarse, *linear = found.ser.values[:, 0]
    assert fine == pytest.approx(exact, rel=0.1)
    assert coarse > 1.3 * exact
    assert len(set(linear)) == 1
    assert found.efficiency.values.tolist() == [60 / (68 + bits) for bits in (0, 6, 1, 0, 0, 0)]


@given(st.integers(0, 8), st.integers(0, 1000))
def test_no_gain_that_the_quantiser_was_trained_on_is_rounded_down(bits, seed):
    gains = np.random.default_rng(seed).lognormal(size=300)
    levels = ceilings(gains, bits)
    assert len(levels) == 2**bits
    assert (levels[round_up(gains, levels)] >= gains * (1 - 1e-12)).all()


def test_user_gain_bits_are_never_silently_ignored_by_users_who_fold():
    class Silent(SvdThp):
        sends_user_gain = False

    with pytest.raises(relaysim.SchemeError, match="sends_user_gain = True"):
        relaysim.simulate(scheme=Silent, user_gain_bits=6, snr_db=10, realizations=10)


@pytest.mark.parametrize("name", FOLDING)
def test_8psk_is_refused_before_any_work(name):
    with pytest.raises(relaysim.ConfigError, match=r"8-PSK.*Set `modulation` to"):
        relaysim.simulate(scheme=name, modulation="8psk")


def test_a_wrong_index_loses_its_block():
    found = relaysim.simulate(
        scheme="sr_thp", side_info_error=0.05, gain_bits=None, snr_db=35, realizations=1500
    )
    assert agrees(found, "ser", 0.75 * (1 - 0.95**6))


@pytest.mark.parametrize("method", ["msc", "lloyd"])
def test_a_codebook_trained_for_the_scheme_beats_random_ones(method):
    link = ODD | {"tx_correlation": 0.9, "rx_correlation": 0.9, "scheme": "sr_vp", "index_bits": 1}
    link |= {"gain_bits": None, "snr_db": 20, "realizations": 400}
    training = {"msc_candidates": 60, "msc_experiments": 150, "lloyd_iterations": 2}
    trained = relaysim.simulate(codebook=method, train_for="own", **training, **link)
    random = relaysim.simulate(codebook_seed=list(range(4)), **link)
    assert trained.ser.item() + 3 * deviation(trained).item() < random.ser.mean()


def test_scalar_decode_and_forward_matches_its_closed_form():
    def hop(snr):  # each axis errs with probability p given the fade: E p and E p²
        return [
            integrate.quad(lambda x, n=n: stats.norm.sf(np.sqrt(snr * x)) ** n / np.exp(x), 0, 30)[
                0
            ]
            for n in (1, 2)
        ]

    # An axis is wrong after an odd number of errors, with e = p + q - 2pq. The SER is 2e - e².
    (p, pp), (q, qq) = hop(10), hop(10**0.5)
    e, ee = p + q - 2 * p * q, pp + qq + 2 * p * q - 4 * (pp * q + p * qq) + 4 * pp * qq
    link = SCALAR | {"error_variance": 0, "hop2_snr_db": 5, "engine": "numpy"}
    found = relaysim.simulate(scheme="decode_forward", **link, snr_db=10, realizations=30_000)
    assert agrees(found, "ber", e)
    assert agrees(found, "ser", 2 * e - ee)
