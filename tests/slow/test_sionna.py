"""LDPC coding and 3GPP channels. `make install-sionna` installs what these tests need."""

import math
import os
from contextlib import nullcontext
from importlib.util import find_spec

import numpy as np
import pytest

import relaysim
from relaysim.codes.builtin.nr_ldpc import NrLdpc
from relaysim.link.modulation import MODULATIONS
from tests.combinations import FEATURES, covering, each, runs_or_is_refused
from tests.support import ODD, SCALAR, agrees

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("sionna"),
    pytest.mark.skipif(not find_spec("sionna") and not os.environ.get("CI"), reason="needs Sionna"),
]

ONE_HOP = SCALAR | {"scheme": "no_relay", "direct_gain_db": 0, "error_variance": 0}
ONE_HOP |= {"engine": "numpy", "code": "nr_ldpc", "block_length": 48}


class Wire(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        return relaysim.Channels(np.ones((count, 1, 1)), np.ones((count, 1, 1)))


def sionna_bler(k, bits, snr_db, fades, count):
    """Return the BLER of a chain that is Sionna's from the source to the decoder."""
    from sionna.phy import config
    from sionna.phy.channel import AWGN
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
    from sionna.phy.mapping import BinarySource, Demapper, Mapper
    from sionna.phy.utils import complex_normal, compute_bler

    config.seed = 1
    encoder, variance = LDPC5GEncoder(k, 48 * bits, bits), 10 ** (-snr_db / 10)
    words, h = BinarySource()([count, k]), complex_normal([count, 1]) if fades else 1.0
    received = AWGN()(h * Mapper("qam", bits)(encoder(words)), variance)
    llrs = Demapper("app", "qam", bits)(received / h, variance / abs(h) ** 2)
    return compute_bler(words, LDPC5GDecoder(encoder)(llrs)).item()


@pytest.mark.parametrize(
    ("modulation", "bits", "rate", "snr_db", "fades"),
    [("qpsk", 2, 0.5, 2, False), ("16qam", 4, 0.5, 7, False), ("qpsk", 2, 0.75, 9, True)],
)
def test_the_bler_is_that_of_a_chain_built_in_sionna(modulation, bits, rate, snr_db, fades):
    model = "kronecker" if fades else Wire
    found = relaysim.simulate(
        **ONE_HOP,
        channel_model=model,
        modulation=modulation,
        code_rate=rate,
        snr_db=snr_db,
        realizations=2000,
    )
    expected = sionna_bler(int(48 * bits * rate), bits, snr_db, fades, 2000)
    assert 0.05 < expected < 0.6  # on the slope, where a fraction of a dB shows
    assert agrees(found, "coded_bler", expected, np.sqrt(expected * (1 - expected) / 2000))
    assert found.goodput.item() == pytest.approx(bits * rate * (1 - found.coded_bler.item()))


def test_a_point_stops_on_lost_codewords_and_a_clean_one_keeps_its_doubt():
    settings = ONE_HOP | {"channel_model": Wire, "block_length": 24, "realizations": 2000}
    found = relaysim.simulate(**settings, snr_db=[0, 8], target_errors=100)
    assert found.blocks.values.tolist() == [[1000, 2000]]
    assert found.symbol_errors.values[0, 1] > 2 * 100  # which would have stopped it
    clean = found.isel(curve=0, snr_db=1)
    assert clean.goodput_low < clean.goodput == clean.goodput_high == 1


def test_every_kind_of_receiver_and_modulation_decodes_a_clean_link():
    link = ODD | {"error_variance": 0, "snr_db": 50, "index_bits": 1, "gain_bits": None}
    found = relaysim.simulate(
        curves=[
            {"scheme": "relay_mmse", "modulation": ["bpsk", "8psk", "64qam"]},
            {"scheme": ["sr_thp", "sr_constructive", "decode_forward"], "modulation": "16qam"},
        ],
        **link,
        code="nr_ldpc",
        block_length=30,
        realizations=20,
        engine="numpy",
    )
    assert (found.coded_bler == 0).all()


@pytest.mark.parametrize("k", [12, 13, 19, 22, 24, 31, 36, 37, 38, 49, 50, 61, 62, 121, 124, 125])
def test_a_short_code_of_high_rate_is_refused_only_if_it_is_lost_without_noise(k):
    least = math.ceil(k * 1024 / 948)
    words = np.random.default_rng(0).integers(0, 2, (64, k))
    for n in (least, least + 1):
        code, sent = NrLdpc(k / n, n, MODULATIONS["bpsk"]), np.zeros((64, n, 1), np.uint8)
        lost = code.lost(words, sent, np.full(sent.shape, 100.0)).any()
        with pytest.raises(relaysim.ConfigError) if lost else nullcontext():
            code.check()


class Powers(relaysim.Metric):
    def measure(self, blocks):
        hops = (blocks.h0, blocks.h1, blocks.h2)
        return sum(np.mean(np.abs(hop) ** 2, axis=(1, 2)) for hop in hops) / 3


GPP = ODD | {"channel_model": "tr38901", "engine": "numpy", "snr_db": 15, "direct_gain_db": 0}


def test_every_profile_has_unit_power():
    profiles = ["CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E", "UMi"]
    options = {"profile": profiles, "relay_rows": 2, "subcarriers": 2}
    found = relaysim.simulate(
        **GPP, scheme="relay_mmse", options=options, metrics=[Powers], realizations=300
    )
    assert (found.drops == 150).all()
    assert agrees(found, "powers", 1)


def test_subcarriers_decorrelate_as_the_delay_spread_says():
    from relaysim.channels.models.tr38901 import Tr38901
    from relaysim.common.streams import Purpose, Random
    from relaysim.config.settings import Settings
    from relaysim.link.from_settings import build_link

    model = Tr38901(profile="cdl_b", delay_spread=300e-9, subcarriers=2, subcarrier_spacing=5e4)
    h = model.draw(build_link(Settings(**ODD)), 2000, Random(0, Purpose.SWEEP, "test", 0)).h2
    first, second = h[::2], h[1::2]
    correlation = abs(np.vdot(first, second)) / np.linalg.norm(first) / np.linalg.norm(second)
    # For a small offset Δf, 1 - |ρ|² is (2π Δf σ)², where σ is the RMS delay spread.
    assert np.sqrt(1 - correlation**2) / (2 * np.pi * 5e4) == pytest.approx(300e-9, rel=0.05)


def test_draws_obey_the_seed_however_a_run_is_split(tmp_path):
    import torch

    settings = GPP | {"scheme": "relay_mmse", "relays": 2, "csi": "pilots", "code": "nr_ldpc"}
    settings |= {"block_length": 20, "snr_db": 6, "options": {"hop2_profile": "umi"}}
    state = torch.get_rng_state()
    whole = relaysim.simulate(**settings, realizations=230)
    assert torch.equal(state, torch.get_rng_state())
    relaysim.simulate(**settings, realizations=135, cache=tmp_path)
    extended = relaysim.simulate(**settings, realizations=230, cache=tmp_path)
    assert np.array_equal(whole.group_sums, extended.group_sums, equal_nan=True)
    assert 0 < whole.coded_bler < 1
    assert relaysim.simulate(**settings, realizations=230, seed=1).mse != whole.mse


CODE = {"code": "nr_ldpc", "block_length": 30, "snr_db": 35}
DROPS = {"channel_model": "tr38901", "options": {"hop2_profile": "umi", "subcarriers": 100}}
WITH_SIONNA = FEATURES | {
    "scheme": each("scheme", "sr", "sr_vp", "svd_thp", "joint_mmse", "decode_forward", "no_relay"),
    "model": [{}, DROPS],
    "code": [CODE],
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("settings", covering(WITH_SIONNA), ids=lambda settings: settings["scheme"])
def test_a_combination_runs_or_is_refused_before_any_job(settings):
    if (found := runs_or_is_refused(settings)) is not None:
        assert found.goodput > 0
        assert found.coded_bler <= found.bler  # a block without a wrong symbol is decoded


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("code_rate", CODE | {"code_rate": ["1/3", "3/4"], "snr_db": 10}),
        ("delay_spread", {"channel_model": "tr38901", "options": {"delay_spread": [1e-8, 1e-6]}}),
        ("channel_model", {"channel_model": ["kronecker", "tr38901"]}),
    ],
)
def test_a_setting_sweeps_along_the_x_axis(key, settings):
    link = ODD | {"scheme": "relay_mmse", "engine": "numpy", "snr_db": 10, "realizations": 20}
    found, metric = relaysim.simulate(**link | settings), "goodput" if "code" in key else "mse"
    (axes,) = relaysim.plot(found, x=key, metric=metric).figure.axes
    values = set(found[metric].values.ravel())
    assert len(values) == 2
    assert values <= {y for line in axes.lines for y in line.get_ydata()}
    assert len(axes.get_legend().get_texts()) == 1


@pytest.mark.parametrize(("node", "slots"), [("surface", 1), ("repeater", 1), ("relay", 2)])
def test_a_clean_link_delivers_its_bits_in_the_slots_of_its_node(node, slots):
    link = ODD | {"node": node, "scheme": "wmmse", "error_variance": 0, "snr_db": 40}
    found = relaysim.simulate(code="nr_ldpc", block_length=50, realizations=10, **link)
    assert found.goodput.item() == pytest.approx(3 / slots)  # three users of QPSK at rate 1/2
