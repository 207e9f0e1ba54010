"""Settings of the first release give its counts for the same seed. Never regenerate the figures."""

import json

import numpy as np
import pytest

import relaysim
from tests.support import ODD, ROOT, gaussian

pytestmark = pytest.mark.filterwarnings("ignore:.*mean power")

SWITCHED = ["sr", "sr_closed_form", "sr_constructive"]
SCHEMES = [
    *SWITCHED,
    *("relay_mmse", "relay_mmse_hop2", "relay_zf_mmse", "svd_zf", "svd_rzf"),
    *("robust_identity", "joint_mmse", "best_unitary"),
]
COMMON = {"realizations": 130, "snr_db": [8, 22], "index_bits": 2, "seed": 5}
TRAINED = {"msc_candidates": 12, "msc_experiments": 250, "lloyd_iterations": 3}
CASES = {
    "defaults": {"scheme": SCHEMES},
    "numpy": {"scheme": SCHEMES, "engine": "numpy", "gain_bits": None},
    "awkward link": ODD
    | {"scheme": SCHEMES, "modulation": "16qam", "tx_correlation": 0.4, "rx_correlation": 0.3}
    | {"hop2_rx_correlation": 0.2, "rician_k": 2, "hop2_noise_db": -3, "relay_power": 5}
    | {"hop1_error_variance": 0.01, "assumed_error_variance": 0.004, "block_length": 7},
    "estimator": ODD
    | {"scheme": ["sr", "svd_rzf"], "estimator": "semi_analytic"}
    | {"modulation": ["bpsk", "8psk", "64qam"], "gain_bits": None},
    "selection": ODD | {"scheme": SWITCHED, "selection": ["mse", "ser"], "gain_bits": None},
    "signalling": {"side_info_error": 0.05, "side_info_code": ["none", "hamming", "golay"]},
    "fading signalling": {"side_info_channel": "rayleigh", "gain_bits": 3},
    "codebooks": ODD
    | TRAINED
    | {"scheme": ["sr", "sr_closed_form"], "codebook": ["msc", "lloyd"]}
    | {"rx_correlation": 0.6, "codebook_seed": 2},
    "channel file": ODD
    | TRAINED
    | {"scheme": ["sr", "relay_mmse"], "codebook": "msc", "channels": "plain.npz"},
    "file with estimates": ODD | {"scheme": ["sr", "relay_mmse"], "channels": "estimated.npz"},
    "own scheme": {"scheme": f"{ROOT}/config/starter/my_scheme.py:MyScheme"},
}
COUNTS = ("symbol_errors", "bit_errors")
MEANS = ("bler", "outage", "sinr_ber", "mse", "sum_rate", "bs_power_used", "relay_power_used")


def write_channels(folder):
    rng = np.random.default_rng(1)
    true = {"H1": gaussian(rng, 1600, 4, 5), "H2": gaussian(rng, 1600, 3, 4)}
    estimates = {f"{name}_est": h + 0.05 * gaussian(rng, *h.shape) for name, h in true.items()}
    np.savez(folder / "plain.npz", **true)
    np.savez(folder / "estimated.npz", **true, **estimates)


@pytest.mark.parametrize("case", CASES)
def test_released_settings_give_the_released_counts(case, tmp_path, monkeypatch):
    expected = json.loads((ROOT / "tests" / "data" / "released_counts.json").read_text())[case]
    write_channels(tmp_path)
    monkeypatch.chdir(tmp_path)
    found = relaysim.simulate(**COMMON | CASES[case])
    assert found.curve.values.tolist() == expected["curve"]
    # This one's descent magnifies rounding, so the release's own counts vary by a few with the CPU.
    exact = found.scheme.values != "best_unitary"
    for name in (*COUNTS, *MEANS):
        wanted = np.array(expected[name], float)
        tolerance = 1e-7 if name in COUNTS else 1e-5
        np.testing.assert_allclose(found[name][exact], wanted[exact], rtol=tolerance, err_msg=name)
        slack = 3 if name in COUNTS else 0.01
        np.testing.assert_allclose(found[name][~exact], wanted[~exact], 0.01, slack, err_msg=name)
