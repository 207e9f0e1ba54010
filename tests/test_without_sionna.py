"""What codes and 3GPP channels do before Sionna runs: planning, overhead, drops and refusals."""

import sys

import jsonschema
import numpy as np
import pytest
import yaml

import relaysim
from relaysim.schema.reference import json_schema
from relaysim.study.build import curves_from_keywords, load_study
from tests.support import ROOT, SCALAR, deviation

CODED = {"code": "nr_ldpc", "block_length": 100}
GPP = {"channel_model": "tr38901"}


@pytest.mark.parametrize("settings", [CODED, GPP])
def test_one_line_says_what_to_install(settings, monkeypatch):
    monkeypatch.setitem(sys.modules, "sionna", None)
    with pytest.raises(relaysim.ConfigError, match=r"pip install 'relaysim\[sionna\]'") as error:
        relaysim.simulate(**settings)
    assert "\n" not in str(error.value)


@pytest.mark.usefixtures("sionna_in_name")
@pytest.mark.parametrize(
    ("settings", "uses"),
    [
        ({"scheme": "relay_mmse"}, 200),
        ({"scheme": "sr"}, 200 + 12 / 12),
        ({"scheme": "sr", "side_info_code": "golay", "modulation": "16qam"}, 200 + 23 / 24),
        ({"scheme": "svd_zf", "relays": 4, "csi": "pilots", "bs_antennas": 8}, 232 + 2 / 12),
        ({"scheme": "no_relay", "direct_gain_db": 0, "csi": "pilots", "pilot_length": 10}, 110),
    ],
)
def test_a_frame_counts_slots_pilots_and_side_information(settings, uses):
    (curve,) = curves_from_keywords(CODED | settings)
    assert curve.frame.channel_uses == pytest.approx(uses)
    assert curve.settings.metrics == ("coded_bler", "goodput")


class Frozen(relaysim.ChannelModel):
    class Options(relaysim.Options):
        repeats: int = 1

    def blocks_per_drop(self):
        return self.options.repeats

    def draw(self, link, count, rng):
        repeats = self.options.repeats
        return relaysim.Channels(*rng.gaussian(2, count // repeats, 1, 1).repeat(repeats, axis=1))


def test_intervals_are_over_a_model_s_drops():
    found = relaysim.simulate(
        **SCALAR,
        scheme="relay_mmse",
        channel_model=Frozen,
        curves=[
            {"options": {"repeats": 1}, "realizations": 300},
            {"options": {"repeats": 10}, "realizations": 3000},
        ],
        snr_db=20,
        engine="numpy",
    )
    assert (found.drops == 300).all()
    assert np.divide(*deviation(found, "sum_rate")) == pytest.approx(1, abs=0.3)


@pytest.mark.usefixtures("sionna_in_name")
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"code": "nr_ldpc"}, "10 information bits in 20.*Raise block_length"),
        (CODED | {"code_rate": "1/6"}, "from 1/5 to 0.925"),
        (CODED | {"code_rate": 0.25, "block_length": 8000}, "from 1/3"),
        (CODED | {"code_rate": "1/5", "block_length": 33}, "13 .* in 66.*`code_rate: 14/66`"),
        (CODED | {"code_rate": "37/40", "block_length": 20}, "without noise.*`code_rate: 36/40`"),
        (CODED | {"code_rate": "22/24", "block_length": 12}, "without noise.*`code_rate: 21/24`"),
        (CODED | {"code_rate": "1/0"}, "divides by zero"),
        ({"code_rate": 0.75}, "needs `code: nr_ldpc`"),
        ({"metrics": ["goodput"]}, "comes with `code: nr_ldpc`"),
        (GPP | {"tx_correlation": 0.5}, "its own correlation"),
        (GPP | {"options": {"bs_rows": 4}}, "must divide the 6 antennas"),
        (GPP | {"options": {"subcarriers": 12}}, "Take one of 1, 2, 4, 5, 10"),
        (GPP | {"options": {"profile": "cdl_f"}}, "unknown value"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        curves_from_keywords(settings)


@pytest.mark.usefixtures("sionna_in_name")
def test_the_preset_loads_and_fits_the_schema():
    path = ROOT / "config" / "today.yaml"
    assert load_study([path]).claims
    jsonschema.validate(yaml.safe_load(path.read_text()), json_schema())
