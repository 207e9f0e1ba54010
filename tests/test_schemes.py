"""What every built-in scheme must do, and what each one claims to be."""

import itertools

import numpy as np
import pytest
from scipy import linalg, optimize

import relaysim
from relaysim.common.algebra import energy
from relaysim.link.modulation import MODULATIONS
from relaysim.parts import random_codebook, selection_cost
from relaysim.schemes.builtin.sr_constructive import best_targets
from relaysim.schemes.unitary import mse_and_slope
from tests.support import ODD, RELAYED, SCALAR, agrees, batch_of, built_in, deviation, gaussian

NAMES = RELAYED
FOLDING = ("sr_thp", "sr_vp", "svd_thp")
LINK = ODD | {"tx_correlation": 0.5, "rx_correlation": 0.3, "error_variance": 0.02}


@pytest.mark.parametrize("name", NAMES)
def test_both_power_limits_hold_on_the_true_channels(name):
    found = relaysim.simulate(
        scheme=name,
        **LINK,
        bs_power=2,
        relay_power=0.5,
        index_bits=0,
        gain_bits=None if name in FOLDING else 6,  # they back off for a quantised gain
        snr_db=[5, 30],
        realizations=1500,
    )
    assert agrees(found, "bs_power_used", 2)
    if name in ("sr", "robust_identity"):
        assert (
            found.relay_power_used.values < 0.5 + 4 * deviation(found, "relay_power_used")
        ).all()
    else:
        assert agrees(found, "relay_power_used", 0.5)


@pytest.mark.parametrize("name", NAMES)
def test_every_modulation_gets_through_a_clean_link(name):
    found = relaysim.simulate(
        scheme=name,
        **ODD,
        modulation=[m for m in MODULATIONS if m != "8psk" or name not in FOLDING],
        error_variance=0,
        index_bits=2,
        gain_bits=None,
        snr_db=70,
        relay_power=1e4,  # where the limit binds, the published iteration has an error floor
        realizations=60,
    )
    assert (found.symbol_errors == 0).all()


def test_zero_forcing_diagonalises_the_estimated_channel():
    batch, noise, _ = batch_of(5, **LINK)
    scheme = built_in("svd_zf")
    design = scheme.design(scheme.prepare(batch), noise)
    response = design.user_gain[..., None] * (batch.h2 @ design.relay @ batch.h1 @ design.precoder)
    assert np.allclose(response, np.eye(3))


def test_a_scheme_that_assumes_no_error_loses_its_robustness():
    common = {"error_variance": 0.05, "snr_db": 40, "realizations": 2000}
    with pytest.warns(UserWarning, match="more than the relay's power"):
        found = relaysim.simulate(
            scheme="relay_mmse", assumed_error_variance=[None, 0.05, 0], **common
        )
    true, told, naive = found.ser.values[:, 0]
    assert true == told < 0.8 * naive


@pytest.mark.parametrize(
    ("scheme", "snr_db", "node"), [("sr", 5, "bs"), ("sr_closed_form", 20, "relay")]
)
def test_a_selection_that_sees_the_symbols_shifts_the_mean_power(scheme, snr_db, node):
    found = relaysim.simulate(
        scheme=scheme, selection=["mse", "distance"], snr_db=snr_db, realizations=2000
    )
    assert agrees(found.isel(curve=0), f"{node}_power_used", 6)
    assert found[f"{node}_power_used_low"].values[1, 0] > 6.3


def test_the_closed_form_is_the_optimum_that_a_general_optimiser_finds():
    batch, noise, _ = batch_of(1, snr_db=15, **LINK, relay_power=2)
    entries, link = relaysim.Entries(batch, random_codebook(4, 1)), batch.link

    def mse(x):  # any precoder at full power, any gain within the relay's limit, any user gain
        P = relaysim.parts.scaled_to(link.bs_power, x[:30].view(complex).reshape(1, 1, 5, 3))
        heard = np.trace(P[0, 0].conj().T @ batch.hop1_gram[0] @ P[0, 0]).real + 4 * noise.relay
        beta = np.full((1, 1), np.sin(x[30]) * np.sqrt(link.relay_power / heard))
        proposal = relaysim.Proposal(precoder=P, relay_gain=beta, user_gain=x[31])
        return selection_cost("mse", entries, proposal, noise).item()

    rng = np.random.default_rng(0)
    best = min(optimize.minimize(mse, rng.uniform(-1, 1, 32)).fun for _ in range(2))
    ours, published = (
        selection_cost("mse", entries, built_in(name).propose(entries, noise), noise).item()
        for name in ("sr_closed_form", "sr")
    )
    assert ours == pytest.approx(best, rel=1e-6)
    assert ours <= best + 1e-12 < published


def directions(symbol, name):
    """Return the moves that keep a symbol as far from every decision boundary, from geometry."""
    points = MODULATIONS[name].points
    if name == "bpsk":
        return [symbol, 1j, -1j]
    if name == "8psk":
        return [symbol * np.exp(1j * np.pi / 8), symbol * np.exp(-1j * np.pi / 8)]
    outer = [abs(part) > points.real.max() - 1e-9 for part in (symbol.real, symbol.imag)]
    return [np.sign(symbol.real)] * int(outer[0]) + [1j * np.sign(symbol.imag)] * int(outer[1])


@pytest.mark.parametrize("name", MODULATIONS)
def test_constructive_targets_against_scipy_s_nonnegative_least_squares(name):
    rng, modulation = np.random.default_rng(1), MODULATIONS[name]
    root = gaussian(rng, 8, 6)
    labels = rng.integers(0, modulation.order, (1, 6, 10))
    B, E = modulation.points[labels], root.conj().T @ root
    S = best_targets(E[None, None], (B, *(part[labels] for part in modulation.cones)), 2000)[0, 0]
    for m, b in enumerate(B[0].T):
        moves = [step * np.eye(6)[k] for k in range(6) for step in directions(b[k], name)]
        moves = np.array([*moves, np.zeros(6)], complex).T
        stacked = [np.concatenate([z.real, z.imag]) for z in (root @ moves, -root @ b)]
        assert S[:, m] == pytest.approx(b + moves @ optimize.nnls(*stacked)[0], abs=1e-7)


def test_constructive_precoding_meets_its_power_limit_in_every_block():
    batch, noise, _ = batch_of(20, **LINK)
    proposal = built_in("sr_constructive").propose(
        relaysim.Entries(batch, random_codebook(4, 2)), noise
    )
    assert energy(proposal.signal) == pytest.approx(30)


@pytest.mark.slow
def test_the_constructive_scheme_beats_the_baseline_and_the_paper():
    found = relaysim.simulate(
        scheme=["sr_constructive", "relay_mmse", "sr"], snr_db="20:2.5:30", realizations=10_000
    )
    for rival, least in (("relay_mmse", 3), ("sr", 5)):
        assert (
            relaysim.snr_gap(found, "SR constructive", {"scheme": rival}, target=2e-2).low > least
        )


@pytest.mark.parametrize("link", [{}, LINK], ids=["white", "correlated"])
@pytest.mark.slow
def test_the_best_unitary_matrix_is_as_good_as_a_general_optimiser_s(link):
    sizes = ODD | {"users": 4} | link
    rng, scheme, ratios = np.random.default_rng(0), built_in("best_unitary"), []
    for seed in range(4):
        batch, noise, _ = batch_of(1, snr_db=25, seed=seed, **sizes)

        def mse(T, batch=batch, noise=noise):
            return mse_and_slope(batch, T[None, None], noise)[0].item()

        def unitary(x):
            X = x.reshape(4, 4)
            return linalg.expm(X - X.T + 1j * (X + X.T))

        best = min(
            optimize.minimize(lambda x: mse(unitary(x)), rng.normal(size=16)).fun for _ in range(2)
        )
        W = scheme.design(scheme.prepare(batch), noise).relay[0]
        T = W / np.linalg.norm(W, 2)
        assert np.allclose(T @ T.conj().T, np.eye(4))
        ratios.append(mse(T) / best)
    assert ratios == pytest.approx([1] * 4, abs=0.005)


def test_the_best_unitary_matrix_against_every_joining_of_modes_in_scalar_algebra():
    # Once T joins the hops' modes, the link is K scalar ones, whose least MSE is a plain sum.
    link = {"error_variance": 0, "snr_db": 15, "bs_antennas": 3, "relay_antennas": 3, "users": 3}
    batch, noise, _ = batch_of(100, **link)
    first, second = (np.linalg.svd(H, compute_uv=False) ** 2 for H in (batch.h1, batch.h2))
    loading = (noise.relay * second.sum(axis=1, keepdims=True) + 3 * noise.relay * noise.user) / 3
    loading = loading + noise.user * first
    joined = np.min(
        [
            np.sum(loading / (loading + first * second[:, order]), axis=1)
            for order in itertools.permutations(range(3))
        ],
        axis=0,
    )
    scheme = built_in("best_unitary")
    design = scheme.design(scheme.prepare(batch), noise)
    onward = design.user_gain[:, None, None] * (batch.h2 @ design.relay)
    mse = energy(onward @ batch.h1 @ design.precoder - np.eye(3))
    mse += noise.relay * energy(onward) + 3 * noise.user * design.user_gain**2
    assert mse == pytest.approx(joined, rel=0.02)
    assert mse.mean() == pytest.approx(joined.mean(), rel=1e-3)


def test_a_growing_codebook_approaches_the_best_unitary_matrix_on_the_true_channels():
    link = LINK | {"selection": "mse", "gain_bits": None, "snr_db": 20, "realizations": 60}
    curves = [{"scheme": "sr_closed_form", "index_bits": [2, 8]}, {"scheme": "best_unitary"}]
    small, large, best = relaysim.simulate(curves=curves, **link).mse.values[:, 0]
    assert best < large < small


@pytest.mark.parametrize("name", ["sr", "sr_constructive"])
def test_the_predicted_ser_is_the_ser_over_estimation_errors_and_noise(name):
    link = LINK | {"error_variance": 0.01}
    batch, noise, _ = batch_of(1, snr_db=8, **link)
    other, _, draws = batch_of(20_000, seed=1, **link)
    entries = relaysim.Entries(batch, random_codebook(4, 1))
    proposal = built_in(name).propose(entries, noise)
    X = proposal.signal[0] if proposal.precoder is None else proposal.precoder[0] @ batch.symbols
    H1 = batch.h1 + draws.h1 - other.h1
    H2 = batch.h2 + draws.h2 - other.h2
    heard = H1 @ X + np.sqrt(noise.relay) * draws.relay_noise
    Y = (
        H2 @ (proposal.relay_gain[0] * entries.codebook) @ heard
        + np.sqrt(noise.user) * draws.user_noise[:, :, 0]
    )
    decide = batch.link.modulation.decide
    measured = np.mean(decide(Y) != decide(batch.symbols))
    assert selection_cost("ser", entries, proposal, noise).item() == pytest.approx(
        measured, rel=0.03
    )


def test_selecting_by_predicted_ser_helps():
    found = relaysim.simulate(
        selection=["ser", "distance"], snr_db=30, realizations=3000, gain_bits=None
    )
    order = [{"selection": "ser"}, {"selection": "distance"}]
    assert relaysim.judge(found, kind="ordering", order=order).verdict == "holds"


def test_a_code_recovers_what_side_information_errors_cost():
    curves = [{"side_info_error": 0}, {"side_info_code": ["none", "hamming", "golay"]}]
    found = relaysim.simulate(curves=curves, side_info_error=0.01, snr_db=30, realizations=3000)
    clean, uncoded, hamming, golay = found.ser.values[:, 0]
    assert uncoded > 1.5 * hamming > 1.5 * golay
    assert golay == pytest.approx(clean, rel=0.05)
    assert found.efficiency.values.tolist() == [120 / 132, 120 / 132, 120 / 137, 120 / 143]


@pytest.mark.parametrize("engine", ["numpy", "simd"])
@pytest.mark.parametrize(
    ("scheme", "settings", "expected"),
    [
        ("joint_mmse", {"options": {"rounds": 3}}, 3),
        ("joint_mmse", {"options": {"rounds": 3}, "direct_gain_db": 0}, 6),
        ("best_unitary", {"options": {"steps": 3}, "rx_correlation": 0.5}, 3),
        ("best_unitary", {}, 1),  # with white errors, its start is a stationary point
        ("sr_constructive", {"options": {"sweeps": 3}, "index_bits": 1, "gain_bits": None}, 3),
    ],
)
def test_iterative_schemes_report_their_iterations(scheme, settings, expected, engine):
    link = ODD | {"snr_db": 15, "realizations": 20, "engine": engine}
    assert relaysim.simulate(scheme=scheme, **link, **settings).iterations == expected


def test_enough_rounds_of_joint_mmse_converge():
    link = ODD | {"snr_db": 5, "realizations": 20, "engine": "numpy"}
    found = relaysim.simulate(scheme="joint_mmse", options={"rounds": [1, 400]}, **link)
    few, many = found.unconverged_share.values.ravel()
    assert few > 0.9
    assert many < 0.1


def test_two_blocks_of_strong_symbols_do_not_break_a_power_limit():
    link = SCALAR | {"modulation": "16qam", "block_length": 1, "realizations": 2, "seed": 4}
    assert relaysim.simulate(scheme="svd_zf", snr_db=-5, **link).bs_power_used == pytest.approx(1.8)
