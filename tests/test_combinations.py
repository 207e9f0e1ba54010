"""The settings of the wider link combine, sweep and make a figure's x axis."""

import pytest

import relaysim
from relaysim.study.build import curves_from_keywords
from tests.combinations import BASE, FEATURES, covering, runs_or_is_refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("settings", covering(FEATURES), ids=lambda settings: settings["scheme"])
def test_a_combination_runs_or_is_refused_before_any_job(settings):
    runs_or_is_refused(settings)


@pytest.mark.parametrize(
    ("key", "values", "title", "context"),
    [
        ("hop1_gain_db", [-3, 3], "First-hop gain (dB)", {}),
        ("hop2_gain_db", [-3, 3], "Second-hop gain (dB)", {}),
        ("user_gains_db", [None, [0, 0, -6]], "User gains (dB)", {}),
        ("direct_gain_db", [None, 0], "Direct-link gain (dB)", {}),
        ("relay_position", [0.2, 0.5], "Relay position", {}),
        ("path_loss_exponent", [2, 4], "Path-loss exponent", {"relay_position": 0.3}),
        ("relays", [1, 2], "Relays", {}),
        ("csi", ["fixed", "pilots"], "CSI", {}),
        ("pilot_length", [5, 20], "Pilot length", {"csi": "pilots"}),
        ("csi_delay", [0, 0.05], "CSI delay", {}),
        ("user_gain_bits", [None, 1], "User-gain bits", {"scheme": "svd_thp"}),
    ],
)
def test_a_setting_sweeps_along_the_x_axis(key, values, title, context):
    found = relaysim.simulate(**BASE | {"scheme": "relay_mmse", key: values} | context)
    assert len(set(found.mse.values.ravel())) == 2
    (axes,) = relaysim.plot(found, x=key, metric="mse").figure.axes
    assert axes.get_xlabel().startswith(title)
    drawn = {y for line in axes.lines for y in line.get_ydata()}
    assert set(found.mse.values.ravel()) <= drawn


def test_the_efficiency_counts_just_the_bits_that_are_sent():
    curves = [
        {"scheme": "svd_thp", "user_gain_bits": 3},
        {"scheme": "no_relay", "direct_gain_db": 0, "relays": 4},
    ]
    folding, silent = relaysim.simulate(**BASE, curves=curves).efficiency
    assert folding == 24 / 27
    assert silent.isnull()


@pytest.mark.usefixtures("sionna_in_name")
def test_labels_name_a_rate_as_a_fraction_and_a_model_without_its_options():
    coded = {"code": "nr_ldpc", "block_length": 100, "code_rate": ["5/6", 0.37]}
    labels = [curve.label for curve in curves_from_keywords(coded)]
    assert labels == ["SR, code rate = 5/6", "SR, code rate = 0.37"]
    models = curves_from_keywords({"channel_model": ["kronecker", "tr38901"]})
    assert [curve.label for curve in models] == ["SR, Kronecker", "SR, TR 38.901"]
