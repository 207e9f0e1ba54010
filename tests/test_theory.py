"""The link against closed forms and published tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import relaysim
from relaysim.link.error_probability import expected_errors
from relaysim.link.modulation import MODULATIONS
from relaysim.parts import iterative_design, random_codebook, selection_cost
from relaysim.signalling import protection
from relaysim.signalling.quantiser import lloyd_max, quantise
from tests.support import ODD, SCALAR, agrees, batch_of, gaussian

RAYLEIGH = {**SCALAR, "scheme": "relay_mmse", "error_variance": 0, "engine": "numpy"}
Q = stats.norm.sf


@pytest.mark.parametrize("estimator", ["counting", "semi_analytic"])
@pytest.mark.parametrize(
    ("hops", "expected"),
    [
        ({"hop1_snr_db": 120}, [0.0785731, 0.00894963, 0.000907714]),
        ({"hop2_snr_db": 120}, [0.0785731, 0.00894963, 0.000907714]),
        ({}, [0.181740, 0.0197985, 0.00185317]),
    ],
)
def test_qpsk_in_rayleigh_fading(hops, expected, estimator):
    found = relaysim.simulate(
        **RAYLEIGH, **hops, snr_db=[10, 20, 30], realizations=60_000, estimator=estimator
    )
    assert agrees(found, "ser", expected)


def test_outage_and_rate_follow_the_relay_s_snr_distribution():
    def survival(x, snr=100):
        z = 2 * np.sqrt(x * (x + 1)) / snr
        return z * special.k1(z) * np.exp(-2 * x / snr)

    found = relaysim.simulate(**RAYLEIGH, snr_db=20, realizations=30_000, outage_threshold_db=10)
    rate = integrate.quad(lambda x: survival(x) / (1 + x), 1e-12, 3000)[0] / np.log(2)
    assert agrees(found, "outage", 1 - survival(10))
    assert agrees(found, "sum_rate", rate)


def test_bpsk_in_rician_fading():
    factor, snr = 4.0, 10.0

    def craig(angle):
        scale = 1 + factor + snr / np.sin(angle) ** 2
        return (1 + factor) / scale * np.exp(-factor * snr / np.sin(angle) ** 2 / scale) / np.pi

    found = relaysim.simulate(
        **RAYLEIGH,
        modulation="bpsk",
        hop1_snr_db=120,
        hop2_rician_k=factor,
        snr_db=10,
        realizations=40_000,
    )
    assert agrees(found, "ber", integrate.quad(craig, 1e-9, np.pi / 2)[0])


def awgn_ser(name, snr):
    order = MODULATIONS[name].order
    if name.endswith("psk"):
        exponent = snr * np.sin(np.pi / order) ** 2
        edge = np.pi - np.pi / order
        return integrate.quad(lambda t: np.exp(-exponent / np.sin(t) ** 2), 1e-9, edge)[0] / np.pi
    axis = 2 * (1 - order**-0.5) * Q(np.sqrt(3 * snr / (order - 1)))
    return 1 - (1 - axis) ** 2


@pytest.mark.parametrize("engine", ["numpy", "simd"])
@pytest.mark.parametrize(
    ("name", "snr_db"),
    [("bpsk", 4), ("qpsk", 7), ("8psk", 12), ("16qam", 14), ("64qam", 20), ("256qam", 26)],
)
def test_every_modulation_in_white_noise(tmp_path, name, snr_db, engine):
    np.savez(tmp_path / "flat.npz", H1=np.ones((5000, 1, 1)), H2=np.ones((5000, 1, 1)))
    found = relaysim.simulate(
        **RAYLEIGH | {"engine": engine},
        channels=tmp_path / "flat.npz",
        modulation=name,
        hop1_snr_db=120,
        snr_db=snr_db,
        realizations=5000,
        estimator=["counting", "semi_analytic"],
    )
    expected = awgn_ser(name, 10 ** (snr_db / 10))
    assert agrees(found, "ser", expected, extra=1e-6)
    assert agrees(found, "bler", 1 - (1 - expected) ** 10)
    # With Gray labels nearly every wrong symbol has one wrong bit.
    assert found.ber.values * MODULATIONS[name].bits == pytest.approx(found.ser.values, rel=0.02)


@pytest.mark.parametrize("modulation", MODULATIONS.values(), ids=MODULATIONS)
def test_constellations_have_unit_energy_and_gray_labels(modulation):
    points = modulation.points
    distance = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(distance < distance.min() + 1e-9)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert (np.bitwise_count(first ^ second) == 1).all()


@given(st.sampled_from(list(MODULATIONS)), st.integers(0, 2**32))
def test_decisions_and_their_probabilities(name, seed):
    modulation, rng = MODULATIONS[name], np.random.default_rng(seed)
    mean, variance, label = (
        gaussian(rng, 1),
        rng.uniform(0.01, 1, 1),
        rng.integers(0, modulation.order, 1),
    )
    received = mean + np.sqrt(variance) * gaussian(rng, 20_000)
    decided = modulation.decide(received)
    assert np.array_equal(decided, np.abs(received[:, None] - modulation.points).argmin(axis=1))
    counted = decided != label, np.bitwise_count(decided ^ label)
    for exact, samples in zip(
        expected_errors(modulation, label, mean, variance), counted, strict=True
    ):
        assert abs(exact - samples.mean()) < 5 * samples.std() / np.sqrt(20_000) + 5e-4


@pytest.mark.parametrize(("bits", "table"), [(1, 0.3634), (2, 0.1175), (3, 0.03454), (4, 0.009497)])
def test_lloyd_max_matches_max_s_table(bits, table):
    samples = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    levels = lloyd_max(samples, bits)
    assert np.mean((levels[quantise(samples, levels)] - samples) ** 2) == pytest.approx(
        table, rel=3e-3
    )


def test_six_gain_bits_hardly_matter_and_one_does():
    found = relaysim.simulate(
        gain_bits=[None, 6, 1],
        index_bits=2,
        snr_db=20,
        estimator="semi_analytic",
        realizations=4000,
    )
    intact, fine, coarse = found.ser.values[:, 0]
    assert abs(fine / intact - 1) < 1e-3 < abs(coarse / intact - 1)


def test_random_codebooks_are_haar_and_nested():
    entries = random_codebook(4, 20_000, seed=3)
    traces = np.trace(entries, axis1=1, axis2=2)
    assert np.mean(np.abs(traces) ** 2) == pytest.approx(1, abs=0.03)
    assert abs(traces.mean()) < 0.03
    assert np.allclose(entries @ entries.conj().swapaxes(1, 2), np.eye(4))
    assert np.array_equal(entries[:16], random_codebook(4, 16, seed=3))


def test_channels_have_the_kronecker_statistics_of_each_hop():
    psi = np.array([[1, 0.3 + 0.5j], [0.3 - 0.5j, 1]])
    sizes = {"bs_antennas": 2, "relay_antennas": 3, "users": 2}
    hops = {"hop1_tx_correlation": psi, "hop2_tx_correlation": 0.7, "hop2_error_variance": 0.3}
    other, _, draws = batch_of(60_000, **sizes, **hops, rx_correlation=0.5, error_variance=0.1)
    exponential = np.abs(np.subtract.outer(range(3), range(3)))
    for true, estimate, share, transmit, receive in (
        (draws.h1, other.h1, 0.1, psi, 0.5**exponential),
        (draws.h2, other.h2, 0.3, 0.7**exponential, np.eye(2)),
    ):
        for part, power in (
            (true, 1),
            (estimate, 1 - share),
            (true - estimate, share),
        ):
            measured = np.einsum("nij,nkl->ijkl", part, part.conj()) / len(part)
            assert np.allclose(
                measured / power, np.einsum("ik,lj->ijkl", receive, transmit), atol=0.025
            )


def test_the_mse_formula_against_simulated_errors_and_noise():
    link = {"tx_correlation": 0.6, "rx_correlation": 0.4, "error_variance": 0.05}
    apart = {
        "hop2_error_variance": 0.1,
        "hop2_noise_db": -3,
        "hop2_rx_correlation": 0.3,
        "relay_power": 0.3,
    }
    batch, noise, _ = batch_of(1, snr_db=15, **ODD, **link, **apart)
    other, _, draws = batch_of(50_000, seed=1, **ODD, **link, **apart)
    entries = relaysim.Entries(batch, random_codebook(4, 1))
    design = iterative_design(entries, noise)
    H1 = batch.h1 + draws.h1 - other.h1
    H2 = batch.h2 + draws.h2 - other.h2
    heard = H1 @ design.precoder[0] @ draws.symbols + np.sqrt(noise.relay) * draws.relay_noise
    forwarded = design.relay_gain[0] * entries.codebook @ heard
    errors = H2 @ forwarded + np.sqrt(noise.user) * draws.user_noise[:, :, 0] - draws.symbols
    zeta = selection_cost("mse", entries, design, noise).item()
    for signal, expected in ((errors, zeta), (forwarded, 0.3)):
        energy = np.sum(np.abs(signal) ** 2, axis=(1, 2)) / 10
        assert abs(energy.mean() - expected) < 4 * stats.sem(energy)


@given(st.sampled_from(["hamming", "golay"]), st.integers(1, 12), st.randoms(use_true_random=False))
def test_codes_correct_what_they_promise(name, bits, random):
    code = protection.code(name, bits)
    messages = np.arange(2**bits)
    flips = random.sample(range(code.length), {"hamming": 1, "golay": 3}[name])
    assert np.array_equal(code.decode(code.encode(messages) ^ sum(1 << n for n in flips)), messages)


def test_the_codes_have_their_textbook_lengths():
    assert [protection.code(name, 12).length for name in ("none", "hamming", "golay")] == [
        12,
        17,
        23,
    ]
    assert relaysim.efficiency(code="golay") == 120 / 143


def test_a_wrong_index_gives_an_ser_of_three_quarters():
    settings = {"snr_db": 30, "gain_bits": None, "realizations": 6000}
    found = relaysim.simulate(side_info_error=[0, 0.05, 1], **settings)
    intact = np.array([[1], [0.95**6], [0]])
    assert agrees(found, "ser", intact * found.ser.values[0] + 0.75 * (1 - intact), extra=0.002)


def test_rayleigh_signalling_is_a_binary_channel_with_the_textbook_error_rate():
    expected = (1 - np.sqrt(10 / 11)) / 2
    assert relaysim.rayleigh_bit_error(10) == pytest.approx(expected)
    curves = [
        {"side_info_error": expected},
        {"side_info_channel": "rayleigh", "side_info_snr_db": 10},
    ]
    found = relaysim.simulate(curves=curves, snr_db=20, realizations=500)
    assert found.symbol_errors.values[0] == found.symbol_errors.values[1]


def test_the_sinr_analysis_is_exact_without_interference():
    found = relaysim.simulate(
        **RAYLEIGH, snr_db=[5, 15], realizations=500, estimator="semi_analytic"
    )
    assert found.sinr_ber.values == pytest.approx(found.ber.values, rel=1e-9)
    assert relaysim.error_probability(4, bit_error=0.1, index_bits=2) == pytest.approx(
        Q(2) * 0.81 + 0.095
    )


def test_table_three():
    counts = relaysim.operation_counts(
        bs_antennas=4, relay_antennas=3, users=2, index_bits=1, iterations=5
    )
    assert (counts.relay_mmse, counts.precoder, counts.relay_gain, counts.selection) == (
        57,
        266,
        73,
        390,
    )
    assert counts.switched == 2 * (5 * 339 + 390)
