"""Each recipe of the manual runs by itself, and does what its text says."""

import re

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.special import j0

import relaysim
from tests.support import ROOT, agrees, deviation

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning")]

IMPORTS, *SECTIONS = (ROOT / "docs" / "recipes.md").read_text().split("\n## ")
MMSE = {"scheme": "relay_mmse", "realizations": 1000}


def path_loss(placed, **_):
    halfway = 35 * np.log10(2)
    gains = {"hop1_gain_db": halfway, "hop2_gain_db": halfway, "user_gains_db": [0] * 4 + [-10] * 2}
    same = relaysim.simulate(**MMSE, **gains, snr_db=10)
    by_position = relaysim.unstack(placed).mse.sel(relay_position=0.5, method="nearest")
    assert by_position.item() == pytest.approx(same.mse.item())


def more_power_at_the_base_station(usual, noisier, stronger, **_):
    assert stronger.ser.item() < usual.ser.item() < noisier.ser.item()
    for found, change in ((stronger, {"hop1_noise_db": -10}), (noisier, {"hop2_noise_db": 10})):
        same = relaysim.simulate(**MMSE, **change, snr_db=20)
        assert found.mse.item() == pytest.approx(same.mse.item())


def outdated_csi(aged, **_):
    missed = 1 - (1 - 0.002) * j0(2 * np.pi * 0.05) ** 2
    same = relaysim.simulate(**MMSE, error_variance=missed, snr_db="0:5:35")
    assert agrees(aged.isel(curve=[2]), "ser", same.ser.values, deviation(same))


def a_cdf(below_10_db, **_):
    same = relaysim.simulate(**MMSE, outage_threshold_db=10, snr_db=20)
    assert below_10_db[0].item() == pytest.approx(same.outage.item())


def a_learned_scheme(learned, **_):
    """With white errors, the MMSE relay is one of the relays that it can learn."""
    assert learned.mse[0].values == pytest.approx(learned.mse[1].values, rel=0.02)


def your_own_codebook(switched, entries, **_):
    same = relaysim.simulate(codebook=entries, index_bits=2, snr_db=20, realizations=1000)
    from_file, random = switched.symbol_errors.sel(snr_db=20).values
    assert from_file == same.symbol_errors.item() != random


def name_of(section):
    return section.partition("\n")[0].lower().replace(" ", "_")


@pytest.mark.parametrize("section", SECTIONS, ids=name_of)
def test_a_recipe(section, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {"__name__": "__main__"}
    exec("\n".join(re.findall(r"```python\n(.*?)```", IMPORTS + section, re.DOTALL)), variables)
    pyplot.close("all")
    for figure in re.findall(r'save="(.*?)"', section):
        assert (tmp_path / figure).stat().st_size > 5000
    globals()[name_of(section)](**variables)
