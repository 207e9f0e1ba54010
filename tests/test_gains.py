"""Gains for each hop and user, and the relay's position."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.config.values import vector, vector_text
from relaysim.naming.selectors import matching
from relaysim.results.dataset import curve_rows
from tests.support import ODD, batch_of, gaussian

QUICK = ODD | {"engine": "numpy", "realizations": 100, "snr_db": 12, "index_bits": 1}


class Plain(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        h1 = link.hop1.correlated(rng.gaussian(count, *link.hop1.shape))
        return relaysim.Channels(h1, rng.gaussian(count, *link.hop2.shape))


def power(channels):
    return np.mean(np.abs(channels) ** 2, axis=(0, 2))


def test_channels_and_their_errors_have_the_power_of_the_geometry():
    geometry = {"relay_position": 0.2, "path_loss_exponent": 2, "user_gains_db": [0, -10, 10]}
    batch, _, draws = batch_of(
        3000, **ODD, **geometry, hop1_gain_db=-10, hop2_gain_db=20, error_variance=0.1, rician_k=1
    )
    first, second = np.full(4, 0.1 * 25), 100 / 0.64 * np.array([1, 0.1, 10])
    hops = (
        (first, draws.h1, batch.h1, batch.link.hop1),
        (second, draws.h2, batch.h2, batch.link.hop2),
    )
    for gain, true, estimate, hop in hops:
        assert power(true) == pytest.approx(gain, rel=0.04)
        assert power(true - estimate) == pytest.approx(0.05 * gain, rel=0.04)
        assert np.diagonal(hop.error_covariance) == pytest.approx(0.05 * gain)


@pytest.mark.parametrize("source", ["kronecker", "own model", "file"])
def test_a_hop_s_gain_is_as_good_as_less_noise(source):
    rng = np.random.default_rng(0)
    arrays = gaussian(rng, 100, 4, 5), gaussian(rng, 100, 3, 4)
    channels = {"own model": {"channel_model": Plain}, "file": {"channels": arrays}}.get(source, {})
    schemes = ["relay_mmse", "sr_closed_form", "sr_thp", "decode_forward"]
    common = QUICK | channels | {"scheme": schemes, "gain_bits": None, "error_variance": 0.05}
    louder = relaysim.simulate(**common, hop1_gain_db=7, hop2_gain_db=-4)
    quieter = relaysim.simulate(**common, hop1_noise_db=-7, hop2_noise_db=4)
    assert (louder.symbol_errors.values == quieter.symbol_errors.values).all()
    assert louder.mse.values == pytest.approx(quieter.mse.values)


def test_a_list_is_one_value_and_a_list_of_lists_sweeps():
    values = [None, [0, 0, -10], [0, 0, 10]]
    found = relaysim.simulate(**QUICK, scheme="relay_mmse", user_gains_db=values)
    assert found.user_gains_db.values.tolist() == ["", "[0, 0, -10]", "[0, 0, 10]"]
    assert found.curve.values[1] == "Relay MMSE, user gains = [0, 0, -10] dB"
    equal, weak, strong = found.user_ser.values[:, 0, 2]
    assert weak > equal > strong
    rows = curve_rows(found)
    for value, row in zip(values, rows, strict=True):
        assert matching(rows, {"user_gains_db": value}) == [row]


@given(st.lists(st.integers(-2000, 2000).map(lambda n: n / 10), min_size=1, max_size=8))
def test_a_dataset_s_text_for_the_users_gains_reads_back(gains):
    assert vector(vector_text(gains)) == tuple(gains)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"user_gains_db": [0, -3]}, "6 users need a gain each, but it has 2"),
        ({"user_gains_db": [0, "loud"]}, "expected a number"),
        ({"relay_position": 1}, "less than 1"),
        ({"path_loss_exponent": 4}, "needs a `relay_position`"),
        ({"relay_position": 1e-4}, "change the gains"),
        ({"user_gains_db": [0, 0, 0, 0, 0, -90]}, "change the gains"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        relaysim.simulate(**settings)
