"""Each recipe of the manual runs by itself, and does what its text says."""

import re

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.special import j0

import relaysim
from tests.rare_cases import relayed_outage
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


def two_antennas_and_a_scheduler(served, **_):
    assert (served.sum_rate[0] > served.sum_rate[1]).all()
    assert served.user_rate.sum("user").values == pytest.approx(served.sum_rate.values)


def link_adaptation(adaptive, fixed, **_):
    assert adaptive.best_modulation.values[0, -1] != "qpsk"
    assert adaptive.bicm_rate.values[0] == pytest.approx(fixed.bicm_rate.max("curve"), rel=0.03)


def channels_for_training(drawn, **_):
    assert np.var(drawn.h1 - drawn.h1_estimate) == pytest.approx(1 / (1 + 10), rel=0.03)


def a_complexity_table(times, **_):
    assert times.relative.tolist() == pytest.approx(times.microseconds / times.microseconds.iloc[0])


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


def manual_page(name):
    variables = {"__name__": "__main__"}
    text = (ROOT / "docs" / name).read_text()
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), variables)
    return variables


def test_the_manual_s_scheduler_serves_unequal_users_equally_often():
    link = {"users": 1, "user_pool": 3, "user_gains_db": [0, -10, -20], "error_variance": 0}
    scheduler = manual_page("users.md")["RelativelyStrongest"]
    found = relaysim.simulate(scheduler=scheduler, snr_db=10, **MMSE, **link)
    assert agrees(found, "user_served_share", 1 / 3)


def test_the_manual_s_outage_curve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = manual_page("rare-events.md")["results"]
    assert agrees(results, "outage", [relayed_outage(3, snr) for snr in results.snr_db.values])
