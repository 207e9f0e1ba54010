"""Every setting is in a cell's key, so no stored result can stand in for another's."""

import shutil

import numpy as np
import pytest

import relaysim
from relaysim.channels.models.tr38901 import Tr38901
from relaysim.config.settings import BUDGET_KEYS, Settings
from relaysim.link.geometry import GEOMETRY_KEYS
from relaysim.link.nodes.relay import Relay
from relaysim.study.build import curves_from_keywords
from tests.support import ODD, ROOT, gaussian, run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class OtherModel(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        pass


class OtherNode(Relay):
    slots = 1


RNG = np.random.default_rng(0)
ARRAYS = {name: gaussian(RNG, 40, *shape) for name, shape in (("H1", (4, 5)), ("H2", (3, 4)))}
FILE = ODD | {"channels": ARRAYS | {"G": gaussian(RNG, 40, 4, 5)}, "realizations": 5}
MSC, LLOYD = {"codebook": "msc"}, {"codebook": "lloyd"}
PLACED = {"relay_x": 1, "users_x": 3, "snr_db": 60}
ENTRIES = {"codebook": relaysim.parts.random_codebook(6, 64)}

# For each setting: another value than its default, and the settings that give it an effect.
CHANGES = {
    **{key: (7, {}) for key in ("bs_antennas", "relay_antennas", "block_length", "seed")},
    **{key: (2, {}) for key in ("users", "relays", "index_bits", "gain_bits", "codebook_seed")},
    **{key: (2, {}) for key in ("bs_power", "relay_power", "outage_threshold_db")},
    **{
        key: (0.3, {})
        for key in Settings.model_fields
        if key.endswith(("_correlation", "_variance", "rician_k", "_gain_db", "_noise_db"))
    },
    **{key: (0.3, {}) for key in ("hop1_snr_db", "hop2_snr_db", "side_info_error")},
    **{key: (0.3, {}) for key in ("relay_position", "csi_delay")},
    **dict.fromkeys(("msc_candidates", "msc_experiments"), (500, MSC)),
    "scheme": ("sr_closed_form", {}),
    "options": ({"rounds": 3}, {"scheme": "joint_mmse"}),
    "metrics": (["bicm_rate"], {}),
    "user_gain_bits": (4, {"scheme": "svd_thp"}),
    "modulation": ("bpsk", {}),
    "channel_model": (OtherModel, {}),
    "node": (OtherNode, {}),
    "csi": ("pilots", {}),
    "pilot_length": (12, {"csi": "pilots"}),
    "user_gains_db": ([0, 0, 0, 0, 0, -3], {}),
    "path_loss_exponent": (2, {"relay_position": 0.3}),
    "channels": (ARRAYS, ODD | {"realizations": 5}),
    "channel_arrays": ({"H1": "G"}, FILE),
    "channel_axes": ("drop rx tx", FILE),
    "normalise_channels": (True, FILE),
    "realization_axis": ("first", FILE),
    "training_realizations": (20, FILE),
    "selection": ("mse", {}),
    "side_info_channel": ("rayleigh", {}),
    "side_info_snr_db": (10, {"side_info_channel": "rayleigh"}),
    "side_info_code": ("hamming", {}),
    "codebook": ("msc", {}),
    "codebook_axis": ("first", ENTRIES),
    "lloyd_iterations": (3, LLOYD),
    "design_snr_db": (10, MSC),
    "train_for": ("own", MSC),
    "estimator": ("semi_analytic", {}),
    "code": ("nr_ldpc", {"block_length": 50}),
    "code_rate": ("2/3", {"block_length": 50, "code": "nr_ldpc"}),
    "engine": ("numpy", {}),
    "user_weights": ([1, 1, 1, 1, 1, 2], {}),
    "group_size": (2, {}),
    "reciprocal": (True, {}),
    "phase_bits": (2, {"group_size": 1}),
    "max_gain_db": (2, {"node": "repeater", "scheme": "wmmse"}),
    **dict.fromkeys(GEOMETRY_KEYS, (2, PLACED)),
    "blocks_per_drop": (5, PLACED | {"users_radius": 1}),
    "noise_dbm": (-90, {}),
    "user_antennas": (2, {}),
    "streams": (2, {"users": 3, "user_antennas": 2}),
    "user_pool": (9, {}),
    "scheduler": ("random", {"user_pool": 9}),
    "relay_power_dbm": (-30, {"noise_dbm": -50}),
}
BUDGETS = {
    "snr_db": 3,
    "realizations": 7,
    "target_errors": 5,
    "target_precision": 0.5,
    "stop_on": "ber",
}


def key_of(settings):
    (curve,) = curves_from_keywords(settings)
    return curve.key


@pytest.mark.parametrize("name", sorted(Settings.model_fields.keys() - BUDGET_KEYS))
@pytest.mark.usefixtures("sionna_in_name")
def test_a_setting_changes_the_key(name):
    value, context = CHANGES[name]  # a new setting needs a line there
    assert key_of(context) != key_of(context | {name: value})


def test_only_the_budget_does_not():
    assert BUDGETS.keys() == BUDGET_KEYS - {"bs_power_dbm"}
    assert key_of({}) == key_of(BUDGETS)


@pytest.mark.parametrize("name", [name for name in CHANGES if name.startswith("side_info")])
def test_signalling_counts_for_any_scheme_that_has_relays_to_choose_from(name):
    value, context = CHANGES[name]
    one, two = (context | {"scheme": "relay_mmse", "relays": relays} for relays in (1, 2))
    assert key_of(one) == key_of(one | {name: value})
    assert key_of(two) != key_of(two | {name: value})


@pytest.mark.parametrize("name", Tr38901.Options.model_fields)
@pytest.mark.usefixtures("sionna_in_name")
def test_an_option_of_the_3gpp_model_changes_the_key(name):
    default = Tr38901.Options.model_fields[name].default
    value = "umi" if name.endswith("profile") else 2 * default
    model = {"channel_model": "tr38901"}
    assert key_of(model) != key_of(model | {"options": {name: value}})


@pytest.mark.slow
def test_an_edit_to_numerical_code_recomputes_what_depends_on_it_and_no_more(tmp_path):
    shutil.copytree(ROOT / "src" / "relaysim", tmp_path / "relaysim")
    code = (
        "from relaysim.study.build import curves_from_keywords as curves;"
        "print(*(c.key for c in curves({'scheme': ['sr', 'svd_zf', 'svd_rzf']})))"
    )

    def keys_after_editing(name):
        with (tmp_path / "relaysim" / name).open("a") as file:
            file.write("\nEDITED = True\n")
        return np.array(run("python", "-c", code, cwd=tmp_path).split())

    before = np.array(run("python", "-c", code, cwd=ROOT).split())
    for name, changed in {
        "report/drawing.py": [False, False, False],
        "schemes/builtin/svd_zf.py": [False, True, False],
        "schemes/modes.py": [False, True, True],
        "kernels/simd/factors.py": [True, True, True],
        "link/modulation.py": [True, True, True],
        "link/nodes/relay.py": [True, True, True],
        "receivers/builtin/gain.py": [True, True, True],
        "schemes/rules/mse.py": [True, True, True],
        "signalling/channels/bsc.py": [True, True, True],
    }.items():
        after = keys_after_editing(name)
        assert (after != before).tolist() == changed, name
        before = after
