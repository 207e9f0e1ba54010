"""Estimates from pilots, and estimates that have aged."""

import numpy as np
import pytest
from scipy import linalg, special

import relaysim
from tests.support import ODD, SCALAR, agrees, batch_of, gaussian

GAINS = {"hop1_gain_db": -3, "user_gains_db": [0, -10, 5]}


def power(values):
    return np.mean(np.abs(values) ** 2, axis=(0, 2))


def hops(batch, draws):
    return (batch.link.hop1, draws.h1, batch.h1), (batch.link.hop2, draws.h2, batch.h2)


@pytest.mark.parametrize("length", [None, 12])
def test_the_error_is_that_of_a_simulated_estimator(length):
    settings = ODD | GAINS | {"relay_power": 8, "hop2_noise_db": 2, "pilot_length": length}
    batch, noise, draws = batch_of(4000, snr_db=6, csi="pilots", **settings)
    rng = np.random.default_rng(0)
    senders = (3, noise.relay), (8, noise.user)
    for (hop, true, estimate), (sent, variance) in zip(hops(batch, draws), senders, strict=True):
        antennas = true.shape[-1]
        pilots = np.sqrt(sent / antennas) * linalg.dft(length or antennas)[:antennas]
        heard = true @ pilots
        heard = heard + np.sqrt(variance) * gaussian(rng, *heard.shape)
        # Each receiver's best linear estimator, fitted to the samples.
        fitted = [
            heard[:, k] @ linalg.lstsq(heard[:, k], true[:, k])[0] for k in range(len(true[0]))
        ]
        simulated = power(true - np.stack(fitted, axis=1))
        assert power(true - estimate) == pytest.approx(simulated, rel=0.05)
        assert np.diagonal(hop.error_covariance) == pytest.approx(simulated, rel=0.04)


@pytest.mark.parametrize("csi", ["fixed", "pilots"])
@pytest.mark.parametrize("delay", [0.1, 0.5])
def test_a_delay_shrinks_what_is_known_by_the_square_of_j0(csi, delay):
    settings = ODD | GAINS | {"csi": csi, "error_variance": 0.2, "rx_correlation": 0.5, "snr_db": 5}
    fresh, _, same = batch_of(4000, **settings)
    batch, _, draws = batch_of(4000, **settings, csi_delay=delay)
    assert np.array_equal(draws.h1, same.h1)
    for (before, *_), (hop, true, estimate) in zip(
        hops(fresh, same), hops(batch, draws), strict=True
    ):
        known = (hop.powers - np.diagonal(before.error_covariance)) * special.j0(
            2 * np.pi * delay
        ) ** 2
        assert np.diagonal(hop.error_covariance) == pytest.approx(hop.powers - known)
        assert power(estimate) == pytest.approx(known, rel=0.04)
        assert power(true - estimate) == pytest.approx(hop.powers - known, rel=0.04)


def test_a_file_s_channels_age_as_drawn_ones_do():
    rng = np.random.default_rng(2)
    arrays = gaussian(rng, 3000, 1, 1), gaussian(rng, 3000, 1, 1)
    common = SCALAR | {
        "scheme": "relay_mmse",
        "engine": "numpy",
        "realizations": 3000,
        "snr_db": 30,
    }
    aged = relaysim.simulate(**common, channels=arrays, error_variance=0, csi_delay=0.05)
    share = 1 - special.j0(0.1 * np.pi) ** 2
    blurred = relaysim.simulate(**common, error_variance=share)
    assert agrees(aged, "ser", blurred.ser.values, (blurred.ser_high - blurred.ser).values / 1.96)


def test_pilots_have_no_error_floor_until_they_age():
    found = relaysim.simulate(
        scheme="relay_mmse", csi="pilots", csi_delay=[0, 0.02], snr_db=[50, 70], realizations=300
    )
    fresh, aged = found.ser.values
    assert fresh[1] == 0
    assert aged[1] == pytest.approx(aged[0], rel=0.1)
    assert aged[1] > 0.02


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pilot_length": 12}, "needs `csi: pilots`"),
        ({"csi": "pilots", "pilot_length": 5}, "pilot_length.*at least 6"),
        ({"csi_delay": 0.1, "hop2_rician_k": 3}, "line of sight"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(**settings)
