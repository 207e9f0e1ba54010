"""Positions in metres and powers in dBm."""

import numpy as np
import pytest
from scipy.integrate import dblquad

import relaysim
from relaysim.common.errors import ConfigError
from tests.support import SCALAR, agrees

PLACED = {"relay_x": 30, "relay_y": 40, "users_x": 30, "users_y": 10, "direct_gain_db": 0}
PLACED |= {"noise_dbm": -90, "bs_power_dbm": 10, "engine": "numpy"}
SMALL = PLACED | {"bs_antennas": 2, "users": 2, "relay_antennas": 3}

# Fig. 4 of Björnson, Özdogan and Larsson, "Intelligent Reflecting Surface vs. Decode-and-Forward".
BJORNSON = {"node": "surface", "bs_antennas": 1, "users": 1, "rician_k": 1e6, "error_variance": 0}
BJORNSON |= {"relay_x": 80, "users_x": 80, "users_y": 10, "noise_dbm": -94}
BJORNSON |= {"loss_at_1m_db": 37.54, "path_loss_exponent": 2.2, "hop1_gain_db": 10}
BJORNSON |= {"direct_loss_at_1m_db": 35.11, "direct_path_loss_exponent": 3.67}
BJORNSON |= {"hop2_gain_db": 5, "direct_gain_db": 5, "bs_power_dbm": "-4:1:19"}


def test_bjornson_s_required_powers():
    curves = [{"scheme": "wmmse", "relay_antennas": [25, 50, 100, 150]}]
    curves += [{"scheme": "no_relay", "relay_antennas": 25}]
    found = relaysim.simulate(curves=curves, realizations=3, engine="numpy", **BJORNSON)
    ax = relaysim.plot(found, kind="required_snr", metric="sum_rate", target=4, x="relay_antennas")
    drawn = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert drawn["WMMSE"] == pytest.approx([9.54, 5.37, 0.45, -2.67], abs=0.05)
    assert drawn["No relay"] == pytest.approx([17.83], abs=0.05)
    assert ax.get_xlabel().startswith("Surface elements")
    assert ax.get_ylabel().startswith("BS power (dBm) for")


def test_a_line_of_sight_has_the_loss_and_the_angles_of_its_positions():
    found = relaysim.trace(scheme="wmmse", rician_k=1e6, hop2_path_loss_exponent=2, **SMALL)

    def wave(sine, size):
        return np.exp(1j * np.pi * sine * np.arange(size))

    for channel, loss_db, expected in (
        (found.h1, 30 + 30 * np.log10(50), np.outer(wave(-0.8, 3), wave(0.8, 2))),
        (found.h2[:1], 30 + 20 * np.log10(30), wave(-1, 3)[None]),
        (found.h0[:1], 30 + 15 * np.log10(1000), wave(10 / 1000**0.5, 2)[None]),
    ):
        assert -20 * np.log10(abs(channel[0, 0])) == pytest.approx(loss_db, abs=0.05)
        assert channel / channel[0, 0] == pytest.approx(expected, abs=0.01)


class Gains(relaysim.Metric):
    """The second hop's gain, over 1e-6. The scheme must be told the same."""

    def measure(self, blocks):
        true = np.abs(blocks.h2[:, 0, 0]) ** 2
        assert true == pytest.approx(blocks.link.hop2.gains[0], rel=0.02)
        return 1e6 * true


def test_users_are_uniform_in_their_disc_and_intervals_count_the_drops():
    link = PLACED | SCALAR | {"scheme": "relay_mmse", "rician_k": 1e6, "path_loss_exponent": 2}
    found = relaysim.simulate(users_radius=20, realizations=2000, metrics=[Gains], **link)
    gain, _ = dblquad(lambda r, a: r / abs(30 + r * np.exp(1j * a)) ** 2, 0, 2 * np.pi, 0, 20)
    assert agrees(found, "gains", 1e3 * gain / (np.pi * 400))
    assert found.drops.item() == 200
    assert found.gains_high.item() / found.gains.item() > 1.08  # 2000 drops would give 1.04


def test_a_placed_block_is_the_same_however_it_is_reached():
    link = SMALL | {"scheme": "sr_thp", "users_radius": 5, "csi": "pilots", "gain_bits": None}
    many = relaysim.trace(realization=range(93, 117), **link)
    assert np.array_equal(relaysim.trace(realization=104, **link).received, many.received[11])


@pytest.mark.parametrize("node", ["relay", "repeater"])
def test_the_node_s_power_stays_put_while_the_bs_s_varies(node):
    link = SMALL | {"scheme": "sr_closed_form", "node": node, "gain_bits": None, "index_bits": 1}
    link |= {"realizations": 100, "bs_power": 1}
    swept = relaysim.simulate(**link | {"bs_power_dbm": [0, 20], "relay_power_dbm": 10})
    assert swept.snr_db.values.tolist() == [90, 110]
    for point, (power, ratio) in enumerate([(0, 10), (20, 0.1)]):
        alone = relaysim.simulate(**link | {"bs_power_dbm": power, "relay_power": ratio})
        assert swept.sum_rate[0, point].item() == pytest.approx(alone.sum_rate.item())
        in_milliwatts = alone.relay_power_used.item() * 10 ** (power / 10)
        assert swept.relay_power_used[0, point].item() == pytest.approx(in_milliwatts)


def test_figures_and_tables_speak_in_dbm_and_metres():
    link = SMALL | {"scheme": "sr_closed_form", "index_bits": 0, "gain_bits": None}
    found = relaysim.simulate(
        **link | {"relay_x": [10, 20], "bs_power_dbm": [0, 5]}, realizations=9
    )
    ax = relaysim.plot(found, metric="sum_rate")
    assert ax.get_xlabel() == "BS power (dBm)"
    assert {tuple(line.get_xdata()) for line in ax.lines if line.get_label()[0] != "_"} == {(0, 5)}
    ax = relaysim.plot(found, metric="sum_rate", x="relay_x")
    assert ax.get_xlabel() == "Node's position x (m)"
    assert any(line.get_label().endswith(", 5 dBm") for line in ax.lines)
    assert relaysim.plot(found, x="snr_db").get_xlabel() == "SNR (dB)"
    ax = relaysim.plot(found, kind="heatmap", metric="sum_rate", x="relay_x", y="snr_db")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["0", "5"]
    with pytest.raises(ConfigError, match="For 5 dBm, write 95"):
        relaysim.plot(found, x="relay_x", at_snr_db=5)
    assert "BS power (dBm)" in relaysim.table(found).markdown


def test_the_innermost_of_snr_and_power_gives_the_points():
    link = SMALL | {"realizations": 1, "scheme": "relay_mmse"}
    assert relaysim.simulate(curves=[{"snr_db": 95}], **link).snr_db.item() == 95


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"noise_dbm": None}, "bs_power_dbm.*needs `noise_dbm`"),
        ({"users_x": None}, "relay_x.*needs `users_x`"),
        ({"relay_x": None}, "needs `relay_x`"),
        ({"snr_db": 3}, "takes the place of snr_db"),
        ({"design_snr_db": "10 dBm"}, "expected a number"),
        ({"relay_position": 0.5}, "both place the node"),
        ({"relay_power": 1, "relay_power_dbm": 0}, "both set the node's power"),
        ({"users_radius": 1, "blocks_per_drop": 7}, "must divide 100"),
        ({"noise_dbm": 90}, "at 10 dBm.*Check `bs_power_dbm`, `noise_dbm`"),
        ({"codebook": "msc"}, "needs a `design_snr_db`.*is 100"),
    ],
)
def test_incomplete_or_doubled_units_are_refused(settings, words):
    with pytest.raises(ConfigError, match=words):
        relaysim.simulate(**SMALL | settings)


def test_a_design_snr_that_was_meant_as_dbm_is_pointed_out():
    link = SMALL | {"node": "surface", "scheme": "sr_thp", "codebook": "msc", "index_bits": 0}
    link |= {"msc_candidates": 2, "msc_experiments": 2, "hop1_gain_db": 50}
    with pytest.warns(UserWarning, match="far from every point"):
        relaysim.design_codebook(design_snr_db=10, **link)
