"""The rare-event estimator, and the metric that a point stops on."""

import numpy as np
import pytest
from scipy.stats import ncx2

import relaysim
from tests.rare_cases import NO_OUTAGE, SHORT, relayed, relayed_outage, relayed_ser
from tests.support import ODD, SCALAR, agrees, deviation, gaussian
from tests.test_nodes import REFERENCE

QUICK = relayed(1) | SHORT | {"realizations": 1000, "engine": "numpy"}
EXACT = [case for case in REFERENCE if "exact" in case]


class Counted(relaysim.Scheme):
    """Equal power and a matched filter, which with one stream is `relay_mmse`."""

    blocks = [0]  # noqa: RUF012

    def design(self, batch, noise):
        self.blocks[0] += len(batch.h1)
        P, W = np.ones((1, 1)), relaysim.parts.adjoint(batch.h1 @ batch.h2)
        C = relaysim.parts.relay_covariance(batch, P)
        return relaysim.Design(
            precoder=P, relay=relaysim.parts.at_full_power(W, C, batch.link, noise)[0]
        )


@pytest.mark.slow
@pytest.mark.parametrize("case", EXACT[1::2], ids=["diversity 2", "diversity 4"])
def test_exact_values_from_two_million_evaluations(case):
    settings = case["settings"] | {"scheme": Counted, "block_length": 1}
    before = Counted.blocks[0]
    found = relaysim.simulate(estimator="rare_event", realizations=2000, **settings)
    assert 2e5 < Counted.blocks[0] - before < 2e6
    outage = [relayed_outage(settings["relay_antennas"], snr_db) for snr_db in settings["snr_db"]]
    assert agrees(found, "ser", case["ser"])
    assert agrees(found, "outage", outage)
    assert (found.ser_high < 1.4 * found.ser).all()
    assert found.ber.values == pytest.approx(found.ser.values / 2, rel=0.1)


def test_the_tests_own_formula_gives_the_reference_values():
    for case in EXACT:
        antennas, snrs = case["settings"]["relay_antennas"], case["settings"]["snr_db"]
        assert relayed_ser(antennas, snrs[-1]) == pytest.approx(case["ser"][-1], rel=2e-3)


@pytest.fixture(scope="module")
def curve():
    return relaysim.simulate(snr_db=[-10, 30, 42.3], metrics=["rate"], **QUICK)


def test_error_rates_and_outage_agree_with_theory_and_all_else_is_a_plain_mean(curve):
    snrs = curve.snr_db.values
    assert agrees(curve, "ser", [relayed_ser(1, snr_db) for snr_db in snrs])
    assert agrees(curve, "outage", [relayed_outage(1, snr_db) for snr_db in snrs])
    assert (deviation(curve) < 0.2 * curve.ser).all()
    assert curve.user_ser.values[..., 0] == pytest.approx(curve.ser.values)
    plain = relaysim.simulate(snr_db=snrs, metrics=["rate"], **QUICK | {"estimator": "counting"})
    for name in ("mse", "sum_rate", "bler", "sinr_ber", "rate_cdf", "relay_power_used"):
        assert curve[name].values == pytest.approx(plain[name].values)
    slope = relaysim.slope(curve)
    assert slope.low < 1 < slope.high < 1.2


def test_a_point_has_the_same_bits_alone_extended_and_beside_other_curves(tmp_path):
    link = QUICK | NO_OUTAGE | {"cache": tmp_path}
    relaysim.simulate(snr_db=[12, 20.5], **link | {"realizations": 1100})
    extended = relaysim.simulate(snr_db=[12, 20.5], **link | {"realizations": 1300})
    curves = [{"realizations": 1300}, {"estimator": "counting", "realizations": 1250}]
    beside = relaysim.simulate(snr_db=20.5, curves=curves, **QUICK | NO_OUTAGE)
    assert np.array_equal(extended.group_sums[0, 1], beside.group_sums[0, 0], equal_nan=True)


class Rician(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        sight = np.exp(2j * np.pi * rng.uniform(size=(count, 1, 1)))
        h2 = np.sqrt(0.75) * sight + 0.5 * rng.stream("scatter").gaussian(1, count, 1).swapaxes(
            0, 1
        )
        return relaysim.Channels(np.ones((count, 1, 1)), h2)


def test_a_channel_model_of_one_s_own():
    found = relaysim.simulate(channel_model=Rician, snr_db=40, hop1_snr_db=120, **QUICK)
    assert agrees(found, "outage", ncx2.cdf(10 / 1e4 * 8, 2, 6))


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        {"scheme": "sr_thp", "user_gain_bits": 4, "csi": "pilots", "snr_db": 22},
        {"scheme": "sr_closed_form", "node": "surface", "rician_k": 2, "snr_db": 20},
        {"scheme": "sr_vp", "node": "repeater", "user_pool": 3, "relays": 2, "snr_db": 17},
    ],
    ids=["relay", "surface", "repeater"],
)
def test_switched_schemes_agree_with_plain_sampling(link):
    link = link | ODD | SHORT | {"bs_antennas": 3, "users": 2, "index_bits": 1} | NO_OUTAGE
    found = relaysim.simulate(realizations=1000, **link)
    plain = relaysim.simulate(realizations=5e4, **link | {"estimator": "semi_analytic"})
    assert 0 < plain.ser.item() < 3e-3
    assert agrees(found, "ser", plain.ser.values, deviation(plain))
    assert agrees(found, "user_ser", plain.user_ser.values, deviation(plain, "user_ser"))


class Rough(relaysim.ChannelModel):
    """A Rayleigh hop whose power is a hash of its draw, so that no move can follow a fade."""

    def draw(self, link, count, rng):
        power = -np.log(1e8 * np.sin(1e12 * rng.random((count, 1, 1))) % 1)
        return relaysim.Channels(np.ones((count, 1, 1)), np.sqrt(power))


@pytest.mark.slow
def test_populations_that_cannot_mix_are_marked_and_settle_no_claim():
    link = QUICK | NO_OUTAGE | {"channel_model": Rough, "hop1_snr_db": 120}
    found = relaysim.simulate(snr_db=[5, 36], **link)
    assert (found.ser_unmixed.values > 0.25).tolist() == [[False, True]]
    assert "may be too low" in relaysim.table(found).markdown
    verdict = relaysim.judge(found, kind="slope", curve={}, claimed=0.5)
    assert verdict.verdict == "inconclusive"
    assert "did not mix" in verdict.note


class Permuting(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        return relaysim.Channels(*rng.standard_exponential((2, count, 1, 1)))


class OwnGenerator(relaysim.ChannelModel):
    def draw(self, link, count, rng):
        return relaysim.Channels(*gaussian(np.random.default_rng(), 2, count, 1, 1))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"channels": {"H1": np.ones((1000, 1, 1)), "H2": np.ones((1000, 1, 1))}}, "of a file"),
        ({"scheme": "decode_forward"}, "through a `relay` or `receiver` function"),
        ({"channel_model": Permuting}, "another method of its generator"),
        ({"channel_model": OwnGenerator}, "more than its own draws"),
        ({"scheme": "sr", "side_info_error": 1e-9}, "rare flip"),
        ({"relay_x": 1, "users_x": 2, "users_radius": 1}, "blocks_per_drop: 1"),
        ({"realizations": 1050}, "whole hundreds"),
        ({"target_errors": 10}, "counts no errors"),
        ({"stop_on": "rate", "target_precision": 0.1}, "under `metrics`"),
        ({"stop_on": "mse", "target_errors": 5}, "counts no events"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_it_cannot_serve_is_refused_with_the_reason(change, reason):
    with pytest.raises(relaysim.ConfigError, match=reason):
        relaysim.simulate(snr_db=20, **QUICK | change)


def test_a_target_applies_to_the_metric_that_stop_on_names():
    link = SCALAR | {"scheme": "relay_mmse", "modulation": "64qam", "snr_db": 30, "engine": "numpy"}
    link |= {"realizations": 1e5, "outage_threshold_db": 3}
    found = relaysim.simulate(
        target_errors=30, curves=[{}, {"stop_on": "outage", "label": "o"}], **link
    )
    events = (found.outage * found.blocks).values.ravel()
    assert found.blocks.values[0] == 1000
    assert events[0] < 30 <= events[1] < 60
    precise = relaysim.simulate(target_precision=0.008, stop_on="sum_rate", **link)
    assert 0.005 < (precise.sum_rate_high / precise.sum_rate - 1).item() <= 0.008
