"""Selection among several relays."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import relaysim
from relaysim.parts import at_full_power, equal_power, relay_covariance
from tests.support import ODD, RELAYED, SCALAR, agrees

PERFECT = SCALAR | {"error_variance": 0, "engine": "numpy", "gain_bits": None, "index_bits": 0}
QUICK = ODD | {"engine": "numpy", "index_bits": 1, "gain_bits": None, "snr_db": 15}


def selection_ser(relays, snr_db):
    """QPSK over the best of several variable-gain relays, from the law of one relay's SNR."""
    mean = 10 ** (snr_db / 10)

    def integrand(root):  # -dSER/d√x, times the chance that all SNRs are below x
        z = 2 * root * np.sqrt(root**2 + 1) / mean
        below = 1 - z * special.k1(z) * np.exp(-2 * root**2 / mean)
        return 2 * stats.norm.cdf(root) * stats.norm.pdf(root) * below**relays

    return integrate.quad(integrand, 0, 12, epsabs=0)[0]


@pytest.mark.parametrize("scheme", ["relay_mmse", "sr_closed_form"])
def test_the_ser_is_that_of_the_best_of_r_independent_relays(scheme):
    common = {"selection": "mse", "estimator": "semi_analytic", "block_length": 1}
    found = relaysim.simulate(
        scheme=scheme, relays=[2, 3], snr_db=[5, 10], realizations=3000, **PERFECT, **common
    )
    assert agrees(found, "ser", [[selection_ser(r, snr) for snr in (5, 10)] for r in (2, 3)])


@pytest.mark.slow
def test_r_relays_give_the_diversity_order_r():
    common = {"estimator": "semi_analytic", "block_length": 1, "realizations": 400_000}
    found = relaysim.simulate(
        scheme="relay_mmse", relays=[1, 2, 3], snr_db=[15, 20], **PERFECT, **common
    )
    assert agrees(found, "ser", [[selection_ser(r, snr) for snr in (15, 20)] for r in (1, 2, 3)])
    orders = 2 * np.log10(found.ser.values[:, 0] / found.ser.values[:, 1])
    assert orders == pytest.approx([1, 2, 3], rel=0.15)


@pytest.mark.parametrize("scheme", RELAYED)
def test_every_scheme_gains_from_a_choice(scheme):
    options = {"best_unitary": {"steps": 3}, "joint_mmse": {"rounds": 3}}.get(scheme, {})
    found = relaysim.simulate(
        scheme=scheme, options=options, relays=[1, 4], realizations=100, **QUICK
    )
    one, four = found.mse.values[:, 0]
    assert four < 0.9 * one


class Amplify(relaysim.Scheme):
    class Options(relaysim.Options):
        functions: bool = False

    def design(self, batch, noise):
        P = equal_power(batch.link)
        W, _ = at_full_power(np.eye(1), relay_covariance(batch, P), batch.link, noise)
        F = batch.h2 @ W @ batch.h1
        if self.options.functions:
            return relaysim.Design(precoder=P, relay=lambda y: W @ y, receiver=lambda y: y / F)
        return relaysim.Design(precoder=P, relay=W, user_gain=1 / F[:, 0])


def test_a_user_s_scheme_selects_by_formula_or_by_rehearsal():
    found = relaysim.simulate(
        scheme=Amplify,
        options={"functions": [False, True]},
        **PERFECT | {"relays": 3, "snr_db": 8, "block_length": 100, "realizations": 500},
    )
    assert agrees(found, "ser", selection_ser(3, 8))


@pytest.mark.parametrize("scheme", ["relay_mmse", "sr_closed_form"])
def test_a_wrong_number_wakes_another_relay(scheme):
    common = PERFECT | {"selection": "mse", "snr_db": 10, "realizations": 2000, "relays": 2}
    found = relaysim.simulate(scheme=scheme, side_info_error=[0, 0.2], **common)
    # One antenna's own filter still fits the BS's signal, but a mere gain leaves a random phase.
    worst = 2 * selection_ser(1, 10) - selection_ser(2, 10) if scheme == "relay_mmse" else 0.75
    expected = [[(1 - wrong) * selection_ser(2, 10) + wrong * worst] for wrong in (0, 0.2)]
    assert agrees(found, "ser", expected)


def test_the_number_shares_the_code_and_the_efficiency_of_the_side_information():
    common = QUICK | {"relays": 3, "gain_bits": 2, "realizations": 100}
    found = relaysim.simulate(scheme=["sr", "svd_zf"], side_info_code=["none", "hamming"], **common)
    assert found.efficiency.values.tolist() == [60 / 65, 60 / 69, 60 / 62, 60 / 65]
    flipped = QUICK | {"relays": 4, "index_bits": 2, "side_info_error": 1}
    for realization in range(4):
        block = relaysim.trace(realization=realization, **flipped)
        assert block.relay_used == 3 - block.relay_chosen
        assert block.index_received == 3 - block.index_sent


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"relays": 17}, "less than or equal to 16"),
        ({"relays": 2, "side_info_code": "golay"}, "at most 12 bits"),
        ({"relays": 2, "scheme": "svd_zf", "side_info_snr_db": 3}, "rayleigh"),
        ({"relays": 2, "channels": (np.ones((9, 6, 6)),) * 2}, "one relay"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(**settings)
