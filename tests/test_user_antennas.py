"""Users with several antennas and streams, against theory and a direct computation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import comb

import relaysim
from relaysim.link.block_diagonal import dense
from tests.support import RELAYED, SCALAR, agrees, gaussian

TWO = {"bs_antennas": 5, "relay_antennas": 4, "users": 2, "user_antennas": 3, "streams": 2}
TWO |= {"engine": "numpy", "index_bits": 1, "gain_bits": None}
IDEAL_FIRST_HOP = {"hop1_snr_db": 110, "error_variance": 0, "engine": "numpy"}


@pytest.mark.parametrize("antennas", [2, 4])
@pytest.mark.parametrize("scheme", ["no_relay", "sr_thp"])
def test_one_user_gets_maximal_ratio_combining(antennas, scheme):
    link = SCALAR | {"user_antennas": antennas, "error_variance": 0, "direct_gain_db": 0}
    if scheme == "sr_thp":  # its fixed combiner does the same
        found = relaysim.trace(scheme=scheme, realization=range(20), **link)
        assert np.abs(found.h2[:, 0, 0]) == pytest.approx(
            np.linalg.norm(found.h2_whole, axis=(1, 2))
        )
        return
    found = relaysim.simulate(scheme=scheme, modulation="bpsk", snr_db=0, realizations=4000, **link)
    p = (1 - np.sqrt(0.5)) / 2  # Proakis's formula for L branches
    exact = p**antennas * sum(comb(antennas - 1 + n, n) * (1 - p) ** n for n in range(antennas))
    assert agrees(found, "ser", exact)


def test_wmmse_fills_water_where_the_first_hop_is_ideal():
    link = {"bs_antennas": 3, "relay_antennas": 3, "users": 1, "user_antennas": 3, "streams": 3}
    link |= IDEAL_FIRST_HOP | {"scheme": "wmmse", "snr_db": 5, "hop1_snr_db": 60}
    H = relaysim.trace(realization=range(100), **link).h2_whole
    floors = np.sort(10**-0.5 / np.linalg.svd(H, compute_uv=False) ** 2, axis=1)
    level = ((1 + floors.cumsum(axis=1)) / [1, 2, 3]).min(axis=1, keepdims=True)
    found = relaysim.simulate(realizations=100, **link)
    capacity = np.log2(np.maximum(level / floors, 1)).sum(axis=1).mean()
    assert 0.995 * capacity < found.sum_rate.item() <= capacity
    assert found.off_share.item() == pytest.approx(np.mean(level < floors), abs=0.03)


@settings(max_examples=12)
@given(
    st.sampled_from(["relay", "repeater", "surface"]),
    st.sampled_from([None, -5]),
    st.sampled_from([None, 5]),
    st.sampled_from(["sr_closed_form", "sr_wmmse", "wmmse"]),
)
def test_a_user_s_rate_is_that_of_mmse_combining_summed_over_its_streams(
    node, direct, pool, scheme
):
    link = TWO | {"node": node, "direct_gain_db": direct, "user_pool": pool, "scheme": scheme}
    link |= {"error_variance": 0, "snr_db": 10}
    link |= {} if scheme == "sr_closed_form" else {"options": {"rounds": 3}}
    block = relaysim.trace(**link)
    noise, expected = 0.4, np.zeros(pool or 2)
    for place, user in enumerate(block.users):
        rows = slice(3 * user, 3 * user + 3)
        onward = block.h2_whole[rows] @ dense(block.relay)
        F = onward @ block.h1 @ block.precoder
        R = noise * (np.eye(3) + (node != "surface") * onward @ onward.conj().T)
        if direct and node == "relay":
            F, R = np.vstack([F, block.h0_whole[rows] @ block.precoder]), np.pad(R, (0, 3))
            R[3:, 3:] = noise * np.eye(3)
        elif direct:
            F = F + block.h0_whole[rows] @ block.precoder
        errors = np.diag(np.linalg.inv(np.eye(4) + F.conj().T @ np.linalg.solve(R, F))).real
        expected[user] = -np.log2(errors[2 * place : 2 * place + 2]).sum()
    found = relaysim.simulate(metrics=["rate"], realizations=1, **link)
    assert found.user_rate.values.ravel() == pytest.approx(expected, abs=1e-9)
    assert found.sum_rate.item() == pytest.approx(expected.sum())


@pytest.mark.parametrize("scheme", [*RELAYED, "no_relay"])
def test_every_scheme_serves_virtual_users_and_reports_real_ones(scheme):
    link = TWO | {"scheme": scheme, "direct_gain_db": -5, "relays": 2, "user_pool": 3}
    link |= {"options": {"rounds": 10}} if "wmmse" in scheme else {}
    found = relaysim.simulate(snr_db=30, realizations=20, **link)
    assert found.ser.item() < 0.1
    assert found.user_ser.shape == (1, 1, 3)
    assert found.symbols.item() == pytest.approx(800, abs=800 * ("wmmse" in scheme) / 4)


@pytest.mark.parametrize("scheme", ["relay_mmse", "sr_thp"])
def test_engines_and_estimators_agree(scheme):
    link = {"users": 3, "user_antennas": 2, "streams": 2, "scheme": scheme, "index_bits": 1}
    link |= {"snr_db": 12, "realizations": 300, "direct_gain_db": -5, "gain_bits": None}
    simd, numpy = (relaysim.simulate(engine=engine, **link) for engine in ("simd", "numpy"))
    assert simd.symbol_errors.item() == numpy.symbol_errors.item()
    integrated = relaysim.simulate(estimator="semi_analytic", **link)
    assert integrated.ser.item() == pytest.approx(simd.ser.item(), rel=0.05)


class Whitened(relaysim.Metric):
    """The second hop's error over the variance that the scheme is told of."""

    per_user = True

    def measure(self, blocks):
        error = np.mean(np.abs(blocks.h2 - blocks.batch.h2) ** 2, axis=-1)
        return error / blocks.link.hop2.error_variances


@pytest.mark.parametrize(
    "change",
    [
        {"hop2_rx_correlation": 0.9},
        {"user_pool": 3, "user_gains_db": [0, -2, 3], "csi": "pilots", "csi_delay": 0.03},
        {"user_pool": 3, "user_gains_db": [0, -2, 3], "relays": 2},
    ],
)
def test_a_scheme_is_told_the_errors_of_the_virtual_users_that_it_serves(change):
    link = TWO | {"scheme": "svd_rzf", "snr_db": 10, "realizations": 100, "error_variance": 0.1}
    assert agrees(relaysim.simulate(metrics=[Whitened], **link | change), "user_whitened", 1)


def test_a_line_of_sight_is_one_plane_wave_for_each_user():
    found = relaysim.trace(**TWO | {"scheme": "svd_rzf", "rician_k": 1e6, "direct_gain_db": 0})
    for channel in (found.h2_whole, found.h0_whole):
        assert [np.linalg.matrix_rank(H, 0.05) for H in (channel[:3], channel[3:], channel)] == [
            1,
            1,
            2,
        ]


def test_a_file_holds_each_user_s_antennas_in_turn():
    rng = np.random.default_rng(0)
    H1, H2 = gaussian(rng, 30, 4, 5), gaussian(rng, 30, 4, 3, 4)
    link = TWO | {"user_pool": 4, "scheme": "relay_mmse", "realization": range(30)}
    by_user = {"channels": {"H1": H1, "H2": H2}, "channel_axes": {"H2": "drop rx rx tx"}}
    flat = {"channels": {"H1": H1, "H2": H2.reshape(30, 12, 4)}}
    for file in (by_user, flat):
        assert np.array_equal(relaysim.trace(**link, **file).h2_whole, flat["channels"]["H2"])


class Beamforming(relaysim.Scheme):
    def design(self, batch, noise):
        whole = batch.whole
        assert (whole.link.users, whole.link.user_antennas, batch.link.users) == (1, 4, 1)
        P = np.linalg.svd(whole.h0).Vh[:, :1].conj().mT
        return relaysim.Design(precoder=P, relay=np.zeros((1, 1)))


def test_a_scheme_can_ask_for_the_whole_channel():
    link = SCALAR | {"bs_antennas": 3, "user_antennas": 4, "direct_gain_db": 0, "snr_db": 0}
    link |= {"error_variance": 0, "scheme": Beamforming}
    strongest = np.linalg.norm(relaysim.trace(**link).h0_whole, 2)
    found = relaysim.simulate(realizations=1, **link)
    assert found.sum_rate.item() == pytest.approx(np.log2(1 + strongest**2))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"streams": 2}, "as many `user_antennas`"),
        ({"user_antennas": 2, "streams": 2}, "12 streams need as many antennas"),
        ({"user_pool": 4}, "cannot be picked from 4"),
        ({"scheduler": "random"}, "needs a `user_pool`"),
        ({"user_pool": 8, "user_weights": [1] * 6}, "8 users need a weight each"),
        ({"user_antennas": 2, "hop2_rx_correlation": np.eye(6)}, "call for 2 or 12"),
    ],
)
def test_what_cannot_be_is_refused(wrong, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(**wrong)
