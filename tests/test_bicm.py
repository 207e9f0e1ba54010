"""LLRs, the variances behind them, and the BICM rate."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import relaysim
from relaysim.link.llrs import llrs
from relaysim.link.modulation import MODULATIONS
from relaysim.receivers.base import receiver_for
from tests.support import ODD, SCALAR, agrees, batch_of, built_in, gaussian


class Wires(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        return relaysim.Channels(np.ones((count, 1, 1)), np.ones((count, 1, 1)))


AWGN = SCALAR | {"channel_model": Wires, "error_variance": 0, "hop1_snr_db": 100, "engine": "numpy"}
AWGN |= {"metrics": ["bicm_rate"], "realizations": 300, "block_length": 50}


class Folding(relaysim.Scheme):
    def design(self, batch, noise):
        period = batch.link.modulation.lattice_period
        return relaysim.Design(precoder=np.eye(1), relay=np.eye(1), modulo=period)


def axis_rate(levels, labels, snr_db, period=None):
    """Integrate the mutual information of each bit of one axis."""
    deviation = np.sqrt(10 ** (-snr_db / 10) / 2)
    y = np.linspace(-period / 2, period / 2, 2001) if period else np.linspace(-8, 8, 2001)
    shifts = period * np.arange(-9, 10) if period else [0]
    density = np.array([sum(stats.norm.pdf(y, x + n, deviation) for n in shifts) for x in levels])
    halves = [
        density[[label[place] == bit for label in labels]].mean(axis=0)
        for place in range(len(labels[0]))
        for bit in "01"
    ]
    information = sum(special.rel_entr(half, density.mean(axis=0)) for half in halves) / 2
    return integrate.trapezoid(information, y) / np.log(2)


@pytest.mark.parametrize("scheme", ["relay_mmse", "decode_forward"])
def test_qpsk_in_white_noise_has_the_published_rate(scheme):
    assert agrees(relaysim.simulate(scheme=scheme, snr_db=0, **AWGN), "bicm_rate", 0.972)


@pytest.mark.parametrize("scheme", ["relay_mmse", Folding])
def test_16qam_in_white_noise_has_the_rate_of_an_integral(scheme):
    found = relaysim.simulate(scheme=scheme, modulation="16qam", snr_db=[2, 9], **AWGN)
    levels, period = np.array([-3, -1, 1, 3]) / 10**0.5, 8 / 10**0.5 * (scheme is Folding)
    expected = [2 * axis_rate(levels, ["00", "01", "11", "10"], snr, period) for snr in (2, 9)]
    assert agrees(found, "bicm_rate", expected)


@given(st.sampled_from(list(MODULATIONS)), st.booleans(), st.floats(0.01, 1), st.integers(0, 99))
def test_llrs_against_a_sum_over_all_points(name, folds, variance, seed):
    modulation, soft = MODULATIONS[name], gaussian(np.random.default_rng(seed), 5)
    period = modulation.lattice_period if folds and not modulation.ring else None
    steps = period * np.arange(-5, 6) if period else np.zeros(1)
    images = modulation.points[:, None] + (steps[:, None] + 1j * steps).ravel()
    exponents = -(np.abs(soft[:, None, None] - images) ** 2) / variance
    found = llrs(modulation, soft, np.array(variance), period)
    for place in range(modulation.bits):
        ones = np.array([f"{n:0{modulation.bits}b}"[place] == "1" for n in range(modulation.order)])
        zero, one = (special.logsumexp(exponents[:, half], axis=(1, 2)) for half in (~ones, ones))
        assert found[:, place] == pytest.approx(zero - one, abs=1e-6)


@pytest.mark.parametrize("name", ["relay_mmse", "svd_thp", "decode_forward", "receiver"])
def test_predicted_errors_are_those_that_users_then_have(name):
    link = {"tx_correlation": 0.5, "rx_correlation": 0.4, "user_gains_db": [0, -5, 5]}
    batch, noise, draws = batch_of(2000, snr_db=25, error_variance=0.01, **ODD, **link)
    scheme = built_in("relay_mmse" if name == "receiver" else name)
    design = scheme.design(scheme.prepare(batch), noise)
    gain = design.user_gain[:, None]
    if name == "receiver":
        design = replace(design, receiver=lambda heard: gain[..., None] * heard)
    soft = relaysim.Blocks(batch, design, noise, draws).signals.soft
    errors = np.abs(batch.link.modulation.fold(soft - draws.symbols, design.modulo)) ** 2
    excess = errors.mean(axis=-1) - receiver_for(batch, design, noise).predicted_mse
    assert (np.abs(excess.mean(axis=0)) < 4 * stats.sem(excess)).all()


class AtEachScale(relaysim.Metric):
    """Keeps the LLRs that speak against the bits, for the test to maximise over the scale."""

    seen: ClassVar[list] = []

    def measure(self, blocks):
        self.seen.append(np.where(blocks.bits, blocks.llrs, -blocks.llrs))
        return np.zeros(len(blocks.h1))


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "sr_thp", "modulation": "16qam", "snr_db": -5, "index_bits": 2},
        {"scheme": "sr_constructive", "snr_db": 15, "index_bits": 0},
        {"scheme": "svd_zf", "assumed_error_variance": 0, "error_variance": 0.1, "snr_db": 60},
        {"scheme": "relay_mmse", "snr_db": 5, "block_length": 300, "realizations": 10},
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_rate_is_the_generalised_mutual_information(settings):
    AtEachScale.seen.clear()
    link = {"realizations": 200, "gain_bits": None, "engine": "numpy"} | settings
    found = relaysim.simulate(metrics=["bicm_rate", AtEachScale], **link).bicm_rate.item()
    against = np.concatenate(AtEachScale.seen)

    def loss(log_scale):
        return np.logaddexp(0, np.exp(log_scale) * against).mean() / np.log(2)

    least = optimize.minimize_scalar(loss, bounds=(-20, 5)).fun
    assert found > 0
    assert found == pytest.approx((1 - least) * against.shape[1] * against.shape[3], rel=0.003)
