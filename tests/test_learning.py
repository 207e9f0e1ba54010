"""Channels to train on, and the time that designs take."""

import numpy as np
import pytest

import relaysim
from tests.support import ODD


def test_drawn_channels_have_the_link_s_law_and_are_never_evaluated_on():
    link = ODD | {"error_variance": 0.2, "direct_gain_db": -10, "snr_db": 10}
    drawn = relaysim.draw_channels(realizations=2000, **link)
    assert drawn.noise == relaysim.Noise(pytest.approx(0.3), pytest.approx(0.3))
    for hop, power in (("h1", 1), ("h2", 1), ("h0", 0.1)):
        true, estimate = getattr(drawn, hop), getattr(drawn, f"{hop}_estimate")
        assert np.var(true) == pytest.approx(power, rel=0.03)
        assert np.var(true - estimate) == pytest.approx(0.2 * power, rel=0.03)
    evaluated = relaysim.trace(scheme="svd_zf", realization=range(2000), **link)
    assert not np.isin(drawn.h1, evaluated.h1).any()
    fewer = relaysim.draw_channels(realizations=150, **link | {"snr_db": 30})
    assert np.array_equal(fewer.h2, drawn.h2[:150])


def test_drawn_channels_are_those_of_the_served_users():
    link = {"node": "surface", "users": 2, "user_antennas": 2, "user_pool": 4, "error_variance": 0}
    drawn = relaysim.draw_channels(realizations=7, user_gains_db=[0, 1, 2, 3], **link)
    assert drawn.h2 == pytest.approx(drawn.batch.h2)
    assert drawn.h2_whole.shape == (7, 4, 6)
    assert np.array_equal(drawn.h2_whole, drawn.batch.whole.h2)


def test_design_time_charges_each_scheme_its_own_designs(monkeypatch):
    clock = [0.0]

    class Ticking(relaysim.Scheme):
        class Options(relaysim.Options):
            microseconds: int = 1

        def design(self, batch, noise):
            clock[0] += 1e-6 * self.options.microseconds * len(batch.h1)
            return relaysim.Design(precoder=np.eye(6), relay=np.zeros((6, 6)))

    monkeypatch.setattr("time.process_time", lambda: clock[0])
    found = relaysim.design_time(
        scheme=Ticking, options={"microseconds": [2, 10]}, relays=3, realizations=150
    )
    assert found.microseconds.tolist() == pytest.approx([6, 30])
    assert found.relative.tolist() == pytest.approx([1, 5])


def test_design_time_serves_a_switched_scheme():
    found = relaysim.design_time(index_bits=[1, 2], engine="numpy", realizations=5, repeats=2)
    assert found.index.tolist() == [("SR, B = 1", 20), ("SR, B = 2", 20)]
    assert ((found.fastest > 0) & (found.fastest <= found.slowest)).all()
