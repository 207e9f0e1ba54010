"""The second release's settings give its counts for one seed. Never regenerate the figures."""

import json
from dataclasses import fields

import numpy as np
import pytest

import relaysim
from tests.released_plugins import BackedOff, Clipping, Everything, OwnRanking
from tests.support import ODD, ROOT, gaussian

pytestmark = pytest.mark.filterwarnings("ignore:.*mean power")

MODULO = ["sr_thp", "sr_vp", "svd_thp"]
FAMILIES = ["sr", "sr_closed_form", "sr_constructive", "sr_thp", "relay_mmse", "decode_forward"]
SCHEMES = [
    *FAMILIES,
    *("sr_vp", "svd_thp", "relay_mmse_hop2", "relay_zf_mmse", "svd_zf", "svd_rzf"),
    *("robust_identity", "joint_mmse"),
]
OWN = [
    *(BackedOff, OwnRanking, Clipping),
    f"{ROOT}/examples/blind_receiver/blind_receiver.py:BlindUsers",
    f"{ROOT}/examples/quantise_forward/quantise_forward.py:QuantiseForward",
]
COMMON = ODD | {"realizations": 130, "snr_db": [6, 18], "index_bits": 2, "gain_bits": 4, "seed": 7}
COMMON |= {"metrics": [Everything]}
DIRECT = {"direct_gain_db": -6, "error_variance": 0.02}
ERRORS = {"side_info_error": 0.08}
CASES = {
    "defaults": {"scheme": SCHEMES, "modulation": ["qpsk", "16qam"]},
    "numpy": {"scheme": SCHEMES, "engine": "numpy", "rx_correlation": 0.4, "tx_correlation": 0.3},
    "user gain": {"scheme": MODULO, "user_gain_bits": 3, "modulation": ["bpsk", "16qam"]},
    "selection": {"scheme": FAMILIES[:4], "selection": ["distance", "mse", "ser"]}
    | {"modulation": "16qam", "rx_correlation": 0.4, "engine": ["simd", "numpy"]},
    "gains": {"scheme": FAMILIES, "relay_position": 0.4, "path_loss_exponent": 2.5}
    | {"user_gains_db": [0, -3, -8], "hop1_gain_db": -9, "hop2_gain_db": -4},
    "direct": DIRECT | {"scheme": [*SCHEMES, "no_relay"], "modulation": ["qpsk", "16qam"]},
    "direct numpy": DIRECT
    | ERRORS
    | {"engine": "numpy", "rician_k": 1}
    | {"rx_correlation": 0.4, "tx_correlation": 0.3, "modulation": "8psk"}
    | {"scheme": ["sr", "sr_constructive", "relay_mmse", "no_relay", "joint_mmse"]},
    "semi-analytic": {"scheme": FAMILIES[:5], "estimator": "semi_analytic"}
    | {"direct_gain_db": [None, -6], "modulation": "16qam"},
    "relays": ERRORS | {"scheme": [*FAMILIES, "svd_thp"], "relays": 3, "user_gain_bits": 4},
    "relays and direct": DIRECT
    | {"scheme": [*FAMILIES, "no_relay"], "relays": 2, "side_info_channel": "rayleigh"}
    | {"side_info_snr_db": 2, "side_info_code": "hamming"},
    "pilots": DIRECT | {"scheme": FAMILIES, "csi": "pilots", "pilot_length": 8, "csi_delay": 0.02},
    "file": {"scheme": ["sr_thp", "relay_mmse", "no_relay"], "channels": "three.npz"}
    | {"direct_gain_db": 0, "normalise_channels": [False, True]},
    "trained": {"scheme": ["sr_thp", "sr_closed_form"], "codebook": ["msc", "lloyd"]}
    | {"train_for": "own", "msc_candidates": 8, "msc_experiments": 150, "lloyd_iterations": 2},
    "own schemes": {"scheme": OWN, "modulation": "16qam"},
    "own schemes on a wider link": DIRECT | ERRORS | {"scheme": OWN, "relays": 2},
    "own channels": DIRECT
    | {"scheme": ["sr", "relay_mmse"], "relays": 2}
    | {"channel_model": f"{ROOT}/examples/millimetre_wave/clustered.py:Clustered"}
    | {"csi": f"{ROOT}/examples/limited_feedback/rvq.py:RandomVectorQuantisation"},
}
CODED = {"code": "nr_ldpc", "block_length": 24, "snr_db": [2, 8], "realizations": 60}
WITH_SIONNA = {
    "coded": CODED | DIRECT | {"scheme": [*FAMILIES, "no_relay"], "csi": "pilots", "relays": 2},
    "3gpp": DIRECT | {"scheme": ["sr", "relay_mmse"], "channel_model": "tr38901"},
}
TRACED = {
    "switched": DIRECT | ERRORS | {"scheme": "sr", "relays": 2, "modulation": "16qam"},
    "modulo": DIRECT | {"scheme": "sr_vp", "user_gain_bits": 3},
    "relay function": {"scheme": "decode_forward"},
}
COUNTS = ("symbol_errors", "bit_errors")
MEANS = (
    *("bler", "outage", "sinr_ber", "mse", "sum_rate", "bs_power_used", "relay_power_used"),
    *("efficiency", "everything", "coded_bler", "goodput"),
)


def simulated(case, folder):
    rng = np.random.default_rng(2)
    shapes = {"H1": (4, 5), "H2": (3, 4), "H0": (3, 5)}
    arrays = {name: 0.8 * gaussian(rng, 1600, *shape) for name, shape in shapes.items()}
    np.savez(folder / "three.npz", **arrays)
    found = relaysim.simulate(**COMMON | (CASES | WITH_SIONNA)[case])
    names = ("curve", *COUNTS, *MEANS)
    return {name: found[name].values.tolist() for name in names if name in found}


def traced(case):
    settings = {key: COMMON[key] for key in (*ODD, "index_bits", "gain_bits", "seed")}
    trace = relaysim.trace(**settings | TRACED[case], snr_db=12, realization=range(90, 130))
    values = {field.name: getattr(trace, field.name) for field in fields(trace)}
    return {
        name: [*value.shape, float(np.abs(value + 1.0).sum())]
        for name, value in values.items()
        if value is not None
    }


@pytest.fixture(scope="module")
def released():
    return json.loads((ROOT / "tests" / "data" / "second_release.json").read_text())


@pytest.mark.parametrize(
    "case", [*CASES, *(pytest.param(case, marks=pytest.mark.slow) for case in WITH_SIONNA)]
)
def test_released_settings_give_the_released_counts(case, released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found, expected = simulated(case, tmp_path), dict(released[case])
    assert found["curve"] == expected.pop("curve")
    for name, values in expected.items():
        tolerance = 1e-7 if name in COUNTS else 1e-5
        if case in WITH_SIONNA:  # it computes in single precision, whose rounding varies by CPU
            tolerance = 0.02
        np.testing.assert_allclose(found[name], np.array(values, float), tolerance, err_msg=name)


@pytest.mark.parametrize("case", TRACED)
def test_traces_hold_the_released_samples(case, released):
    found = traced(case)
    for name, values in released[f"trace, {case}"].items():
        assert found[name] == pytest.approx(values, rel=1e-7), name


def test_an_option_keeps_its_name_when_a_later_setting_takes_it():
    class WithNode(BackedOff):
        class Options(relaysim.Options):
            node: int = 0

    found = relaysim.simulate(**COMMON, scheme=WithNode, options={"node": [1, 2]})
    assert found.curve.values.tolist() == ["WithNode, node = 1", "WithNode, node = 2"]
    assert relaysim.unstack(found).node.values.tolist() == [1, 2]
