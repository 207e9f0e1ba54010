"""Surfaces and repeaters, against closed forms and an independent implementation."""

import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import relaysim
from relaysim.common.errors import ConfigError, SchemeError
from relaysim.link import block_diagonal
from relaysim.link.effective import EffectiveLink
from relaysim.link.hop import Hop, exponential_correlation
from relaysim.link.paths import Cascade, Direct, Forwarded
from relaysim.link.structure import Structure
from tests.support import ROOT, agrees, gaussian

REFERENCE = json.loads((ROOT / "tests" / "data" / "reference_nodes.json").read_text())
SMALL = {"bs_antennas": 3, "users": 2, "relay_antennas": 4, "direct_gain_db": -5, "snr_db": 10}
SMALL |= {"index_bits": 2, "realizations": 40, "engine": "numpy"}
SURFACE = SMALL | {"node": "surface"}
ONE_USER = {"node": "surface", "bs_antennas": 1, "users": 1, "error_variance": 0, "snr_db": 0}
ONE_USER |= {"scheme": "wmmse", "engine": "numpy"}


OPTIMA = [case for case in REFERENCE if case["settings"]["scheme"] == "wmmse"]
MEANS = [case for case in REFERENCE if case not in OPTIMA and "exact" not in case]


@pytest.mark.parametrize("case", MEANS, ids=lambda case: case["settings"]["scheme"])
def test_an_independent_implementation_agrees(case):
    found = relaysim.simulate(realizations=1500, engine="numpy", **case["settings"])
    for name, error in (("ser", "se"), ("sum_rate", "sum_rate_se")):
        assert name not in case or agrees(found, name, case[name], case[error])


@pytest.mark.parametrize("case", OPTIMA, ids=["one antenna", "two"])
def test_wmmse_reaches_that_implementation_s_local_optima(case):
    found = relaysim.simulate(realizations=200, engine="numpy", **case["settings"])
    assert (found.sum_rate_high.values > case["sum_rate"]).all()
    assert found.sum_rate.values[0] == pytest.approx(case["sum_rate"], rel=0.06)


def as_dense(stack):
    return block_diag(*stack.reshape(-1, stack.shape[-1], stack.shape[-1]))


@given(st.integers(1, 3), st.integers(1, 3), st.booleans(), st.booleans(), st.integers(0, 99))
def test_stacked_blocks_make_the_link_of_their_dense_matrix(groups, size, white, unitary, seed):
    rng, elements = np.random.default_rng(seed), groups * size
    T = gaussian(rng, 2, elements, size)
    T = Structure(elements, size).random(T) if unitary else T
    dense = np.array([as_dense(each) for each in T])
    assert block_diagonal.dense(T) == pytest.approx(dense)
    h1, h2, P = gaussian(rng, 2, elements, 3), gaussian(rng, 2, 2, elements), gaussian(rng, 3, 2)

    def hop(receivers, transmitters):
        sizes = transmitters, receivers
        return Hop(*(exponential_correlation(n, 0.0 if white else 0.6) for n in sizes), 0.2)

    def facts(matrix, root):
        second = Direct(h2, hop(2, elements))
        path = Forwarded(Cascade(h1, matrix, second, hop(elements, 3), root), 0.7, 0.3)
        link = EffectiveLink([path], noise=0.1)
        return np.c_[link.sinr(P), path.output_power(P)]

    root = np.linalg.qr(h1, "r") if unitary else None
    assert facts(T, root) == pytest.approx(facts(dense, None))


@given(st.sampled_from([1, 2, 4]), st.booleans(), st.integers(1, 4), st.integers(0, 99))
def test_the_nearest_matrix_has_the_structure_and_beats_random_ones(size, reciprocal, rank, seed):
    rng, structure = np.random.default_rng(seed), Structure(4, size, reciprocal)
    target = gaussian(rng, 4, rank) @ gaussian(rng, rank, 4)
    found = [structure.nearest(target), *structure.random(gaussian(rng, 30, 4, size))]
    matrices = np.array([as_dense(each) for each in found])
    assert np.allclose(matrices @ matrices.conj().mT, np.eye(4))
    assert not reciprocal or np.allclose(matrices, matrices.mT, atol=1e-6)
    assert np.linalg.norm(matrices - target, axis=(1, 2)).argmin() == 0


class PowerGain(relaysim.Metric):
    def measure(self, blocks):
        return blocks.sinr[:, 0] * blocks.noise.user


def test_an_optimal_diagonal_surface_has_the_gain_of_theory():
    found = relaysim.simulate(relay_antennas=16, realizations=2000, metrics=[PowerGain], **ONE_USER)
    assert agrees(found, "power_gain", 16 + 16 * 15 * np.pi**2 / 16)


@pytest.mark.parametrize("reciprocal", [True, False])
def test_a_fully_connected_surface_collects_both_hops_whole(reciprocal):
    link = ONE_USER | {"relay_antennas": 8, "group_size": 8, "reciprocal": reciprocal}
    found = relaysim.trace(realization=range(20), **link)
    best = np.linalg.norm(found.h1, axis=(1, 2)) * np.linalg.norm(found.h2, axis=(1, 2))
    assert np.abs(found.h2 @ found.relay @ found.h1).ravel() == pytest.approx(best, rel=1e-4)


def test_one_and_two_phase_bits_lose_what_theory_says_of_a_large_surface():
    link = ONE_USER | {"relay_antennas": 1024, "block_length": 1, "metrics": [PowerGain]}
    gains = relaysim.simulate(phase_bits=[None, 1, 2], realizations=30, **link).power_gain.values
    assert 10 * np.log10(gains[0] / gains[1:]).ravel() == pytest.approx([3.92, 0.91], abs=0.15)


@pytest.mark.parametrize("scheme", ["sr_thp", "wmmse"])
@pytest.mark.slow
def test_a_large_surface_never_forms_a_square_matrix(scheme):
    link = SURFACE | {"bs_antennas": 1, "users": 1, "relay_antennas": 1024, "csi_delay": 0.01}
    link |= {"direct_gain_db": None, "realizations": 2, "workers": 1}
    relaysim.simulate(scheme=scheme, **link | {"relay_antennas": 4})  # its imports do not count
    peaks = []
    for elements in (256, 1024):
        tracemalloc.start()
        relaysim.simulate(scheme=scheme, **link | {"relay_antennas": elements})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4.2 * peaks[0]


def test_a_repeater_takes_the_largest_gain_that_suits_every_precoder():
    link = SMALL | {"node": "repeater", "scheme": "sr_closed_form", "error_variance": 0}
    link.pop("realizations")
    found = relaysim.trace(realization=range(5), gain_bits=None, **link)
    strongest = np.linalg.norm(found.h1, 2, axis=(1, 2)) ** 2
    assert found.gain_sent**2 == pytest.approx(2 / (2 * strongest + 0.2 * 4))
    assert relaysim.trace(max_gain_db=-20, **link).gain_received == pytest.approx(0.1)


@pytest.mark.parametrize("node", ["surface", "repeater"])
@pytest.mark.parametrize(
    "scheme", ["sr_closed_form", "sr_constructive", "sr_thp", "sr_vp", "sr_wmmse", "wmmse"]
)
@pytest.mark.slow
def test_each_scheme_serves_a_wide_link_alike_on_both_engines(node, scheme):
    link = SMALL | {"node": node, "scheme": scheme, "relays": 2, "group_size": 2, "snr_db": 15}
    link |= {"side_info_error": 0.01, "tx_correlation": 0.3, "rx_correlation": 0.3}
    link |= {"modulation": "16qam", "error_variance": 0.001}
    options = {"rounds": 0} if scheme == "wmmse" else {}  # its path depends on the last bits
    plain, fast = relaysim.simulate(**link | {"engine": ["numpy", "simd"]}, options=options).mse
    assert scheme == "wmmse" or fast.item() == pytest.approx(plain.item())
    assert max(fast.item(), plain.item()) < 0.5  # of 2, without any signal


def test_a_surface_is_sent_no_gain_and_spends_no_power():
    found = relaysim.simulate(scheme="sr_closed_form", **SURFACE | {"side_info_error": 0.2})
    assert found.relay_power_used.item() == 0
    assert found.efficiency.item() == pytest.approx(40 / (40 + 2))  # K M 2 bits, and B
    trace = relaysim.trace(scheme="sr_thp", node="surface", side_info_error=0.5, engine="numpy")
    assert np.abs(trace.relay) == pytest.approx(np.ones((6, 1)))


def test_without_its_surface_a_link_is_the_direct_one():
    link = SMALL | {"scheme": "no_relay", "node": ["relay", "repeater", "surface"]}
    rates = relaysim.simulate(**link).sum_rate.values.ravel()
    assert rates == pytest.approx([rates[0]] * 3)
    far = relaysim.simulate(scheme="sr_closed_form", hop2_gain_db=-150, **SURFACE)
    assert far.sum_rate.item() == pytest.approx(rates[0])


class ZeroForcing(relaysim.SwitchedScheme):
    def propose(self, entries, noise):
        batch = entries.batch
        beta = batch.link.node.gain(batch, noise)[:, None]
        F = batch.h0[:, None] + beta[..., None, None] * entries.channel
        P = relaysim.parts.scaled_to(batch.link.bs_power, np.linalg.pinv(F))
        return relaysim.Proposal(precoder=P, relay_gain=np.broadcast_to(beta, P.shape[:2]))


@pytest.mark.parametrize("node", ["surface", "repeater"])
def test_a_user_s_switched_scheme_can_cancel_all_interference(node):
    link = SMALL | {"node": node, "error_variance": 0, "gain_bits": None, "snr_db": 60}
    assert relaysim.simulate(scheme=ZeroForcing, selection="rate", **link).sum_rate.item() > 30


def fixed(relay):
    class Fixed(relaysim.Scheme):
        def design(self, batch, noise):
            return relaysim.Design(precoder=np.eye(3, 2), relay=relay)

    return Fixed


def test_a_diagonal_may_be_a_column_or_a_matrix_and_may_have_losses():
    values = np.array([1, 0.5j, 0, -1])
    column, matrix = (
        relaysim.simulate(scheme=fixed(W), phase_bits=2, **SURFACE).sum_rate.item()
        for W in (values[:, None], np.diag(values))
    )
    assert column == matrix


SWAP = np.eye(4)[[1, 0, 2, 3]]


@pytest.mark.parametrize(
    ("relay", "settings", "words"),
    [
        (1.1 * np.eye(4), {}, "passive, but this has a gain of 0.83 dB"),
        (np.full((4, 4), 0.3), {"group_size": 4}, "passive"),
        (SWAP, {}, "across groups of 1"),
        (SWAP * [1, -1, 1, 1], {"group_size": 2}, "not symmetric"),
        (1j * np.eye(4), {"phase_bits": 1}, "not among the 2"),
        (np.tanh, {}, "does not process samples"),
        (np.diag([0.1, 0.1, 0.1, 0.2]), {"node": "repeater"}, "one gain"),
        (0.2 * SWAP, {"node": "repeater", "max_gain_db": -20}, "exceeds `max_gain_db`"),
        (SWAP, {"node": "repeater"}, "power limit"),
    ],
)
def test_a_design_that_its_node_cannot_realise_is_stopped(relay, settings, words):
    with pytest.raises(SchemeError, match=words):
        relaysim.simulate(scheme=fixed(relay), **SURFACE | settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scheme": "decode_forward"}, "decides on the symbols.*sr_thp"),
        ({"scheme": "sr"}, "which a surface does not allow"),
        ({"scheme": "relay_mmse", "node": "repeater"}, "full relay matrix"),
        ({"csi": "pilots"}, "neither send pilots"),
        ({"group_size": 3}, "do not divide"),
        ({"group_size": 2, "phase_bits": 1}, "only single elements"),
        ({"codebook": "lloyd"}, "Use greedy or msc"),
        ({"node": "repeater", "relay_antennas": 65}, "at most 64"),
        ({"codebook": np.tile(SWAP, (5, 1, 1))}, "cannot take.*across groups"),
        ({"user_weights": [1, 2, 3]}, "a weight each"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(settings, words):
    with pytest.raises(ConfigError, match=words):
        relaysim.simulate(**SURFACE | {"scheme": "sr_thp"} | settings)


@pytest.mark.parametrize("method", ["random", "msc", "greedy"])
def test_a_codebook_has_its_node_s_structure_and_can_be_given_back(method, tmp_path):
    link = SURFACE | {"scheme": "sr_thp", "phase_bits": 1, "index_bits": 3}
    training = {"codebook": method, "msc_candidates": 10, "msc_experiments": 20}
    entries = relaysim.design_codebook(**link, **training)
    assert entries.shape == (8, 4, 1)
    assert np.allclose(entries**2, 1)
    expected = relaysim.simulate(**link, **training).mse.item()
    for name in ("book.npz", "book.mat"):
        relaysim.save_codebook(tmp_path / name, entries)
        assert np.array_equal(relaysim.load_codebook(tmp_path / name), entries)
    np.save(tmp_path / "columns.npy", entries[..., 0].T)
    dense = entries * np.eye(4)
    for book in (tmp_path / "book.mat", tmp_path / "columns.npy", entries[..., 0], dense):
        assert relaysim.simulate(**link, codebook=book).mse.item() == expected


def test_a_stored_codebook_of_blocks_opens():
    entries = relaysim.load_codebook(ROOT / "tests" / "data" / "codebook_format_2.npz")
    assert np.array_equal(entries[..., 0], [[1, 1j, -1], [-1j, 1, 1]])


@pytest.mark.parametrize("scheme", ["sr", "sr_closed_form", "sr_thp"])
def test_a_relay_s_codebook_may_have_groups_too(scheme):
    link = SMALL | {"scheme": scheme, "gain_bits": None}
    dense = np.array([as_dense(T) for T in relaysim.design_codebook(group_size=2, **link)])
    expected = relaysim.simulate(codebook=dense, **link | {"codebook_axis": "first"}).mse.item()
    found = relaysim.simulate(group_size=2, **link).mse.item()
    assert found == pytest.approx(expected)
