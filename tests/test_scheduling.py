"""Scheduling from a pool, and streams that carry no data."""

import numpy as np
import pytest
from scipy.stats import gamma

import relaysim
from relaysim.parts import at_full_power, equal_power, relay_covariance
from tests.support import ODD, SCALAR, agrees

POOL = ODD | {"user_pool": 7, "scheme": "relay_mmse", "engine": "numpy", "snr_db": 15}


def test_semi_orthogonal_takes_the_most_power_outside_the_span():
    found = relaysim.trace(realization=range(30), error_variance=0, **POOL)
    for H, users in zip(found.h2_whole, found.users, strict=True):
        taken = []
        for _ in range(3):
            outside = H - H @ np.linalg.pinv(H[taken]) @ H[taken]
            taken.append(np.linalg.norm(outside, axis=1).argmax())
        assert sorted(taken) == users.tolist()


def test_the_strongest_of_eight_has_the_outage_of_selection_diversity():
    link = SCALAR | {"user_pool": 8, "user_antennas": 2, "scheduler": "strongest", "snr_db": 5}
    link |= {"scheme": "no_relay", "direct_gain_db": 0, "error_variance": 0, "engine": "numpy"}
    found = relaysim.simulate(realizations=3000, **link)
    assert agrees(found, "outage", gamma.cdf(10**0.5, 2) ** 8)
    assert agrees(found, "user_served_share", 1 / 8)
    assert found.efficiency.item() == 20 / (20 + 3)


def test_random_users_err_as_without_a_pool_and_share_the_rate():
    common = POOL | {"realizations": 1500, "metrics": ["rate", "sinr_db", "jain_index", "min_rate"]}
    pooled = relaysim.simulate(scheduler="random", **common)
    plain = relaysim.simulate(**common | {"user_pool": None, "realizations": 6000})
    for name, scale in (("ser", 1), ("sinr_db", 1), ("rate", 3 / 7)):
        expected, error = scale * plain[name].item(), scale * (plain[f"{name}_high"] - plain[name])
        assert agrees(pooled, name, expected, error.item() / 2)
        assert agrees(pooled, f"user_{name}", expected, error.item() / 2)
    assert pooled.rate_cdf.sel(rate_bin=0).item() == pytest.approx(4 / 7)
    assert pooled.jain_index.item() == pytest.approx(3 / 7 * plain.jain_index.item(), rel=0.02)
    assert pooled.min_rate.item() == 0


def test_a_pool_of_just_the_served_users_changes_nothing():
    common = POOL | {"scheme": "sr_thp", "index_bits": 1, "user_pool": [None, 3], "relays": 2}
    common |= {"user_gains_db": [0, -3, 2], "side_info_error": 0.1, "gain_bits": None}
    errors = relaysim.simulate(realizations=100, **common).user_ser.values
    assert np.array_equal(*errors)


class LastUsers(relaysim.Scheduler):
    depends_on_noise = True

    def schedule(self, pool):
        first = 4 if pool.noise.user < 1 else 3
        return np.tile(first + np.arange(pool.users), (len(pool.channels), 1))


def test_a_scheduler_of_one_s_own_may_follow_the_noise():
    found = relaysim.simulate(**POOL | {"scheduler": LastUsers, "snr_db": [0, 20]}, realizations=50)
    served = found.user_served_share.values[0]
    assert served.tolist() == [[0, 0, 0, 1, 1, 1, 0], [0, 0, 0, 0, 1, 1, 1]]
    assert np.array_equal(np.isnan(found.user_ser.values[0]), served == 0)


class Twice(relaysim.Scheduler):
    def schedule(self, pool):
        return np.zeros((len(pool.channels), pool.users), int)


def test_a_user_cannot_be_served_twice():
    with pytest.raises(relaysim.SchemeError, match=r"Scheduler Twice.*distinct"):
        relaysim.simulate(scheduler=Twice, realizations=5, **POOL)


class Undeclared(relaysim.Scheme):
    """Zero-forcing that drops its last stream wherever the first hop's first element is weak."""

    def design(self, batch, noise):
        active = np.ones((len(batch.h1), 3), bool)
        active[:, 2] = np.abs(batch.h1[:, 0, 0]) > 1
        P = equal_power(batch.link)
        W = np.linalg.pinv(batch.h2) @ np.linalg.pinv(batch.h1 @ P)
        P = P * active[:, None]
        W, gain = at_full_power(W, relay_covariance(batch, P), batch.link, noise)
        return relaysim.Design(precoder=P, relay=W, user_gain=gain, active=active)


class Dropping(Undeclared):
    switches_streams_off = True


@pytest.mark.parametrize("estimator", ["counting", "semi_analytic"])
def test_a_stream_that_is_switched_off_counts_in_no_error_rate(estimator):
    link = ODD | {"scheme": Dropping, "snr_db": 10}
    blocks = relaysim.trace(realization=range(400), **link)
    found = relaysim.simulate(
        realizations=400, metrics=["sinr_db", "bicm_rate"], estimator=estimator, **link
    ).squeeze()
    close = {"rel": 1e-9 if estimator == "counting" else 0.12}
    assert found.off_share == pytest.approx(1 - blocks.active.mean())
    assert found.symbols == 10 * blocks.active.sum()
    assert found.ser.item() == pytest.approx(blocks.errors[blocks.active].mean(), **close)
    last = blocks.errors[blocks.active[:, 2], 2]
    assert found.user_ser[2].item() == pytest.approx(last.mean(), **close)
    assert found.sinr_db_cdf.sel(sinr_db_bin=[-30, 60]).values == pytest.approx([0, 1])
    assert found.outage == pytest.approx(found.sinr_db_cdf.sel(sinr_db_bin=10))


def test_a_gap_counts_among_the_active_streams_too():
    link = ODD | {"scheme": Dropping, "snr_db": [10, 20], "realizations": 400}
    found = relaysim.simulate(hop2_noise_db=[0, 3], **link)
    logs = np.log(found.ser.values)
    target = found.ser.values[:, 1].max() * 1.5
    needed = 10 * (logs[:, 0] - np.log(target)) / (logs[:, 0] - logs[:, 1])
    gap = relaysim.snr_gap(found, *found.curve.values, target=target)
    assert gap.value == pytest.approx(needed[1] - needed[0])


def test_a_scheme_must_say_that_it_switches_streams_off():
    with pytest.raises(relaysim.SchemeError, match="switches_streams_off = True"):
        relaysim.simulate(scheme=Undeclared, snr_db=10, realizations=5, **ODD)


class Streams(relaysim.Metric):
    def measure(self, blocks):
        return np.full(len(blocks.h1), 7.0)


def test_a_metric_keeps_a_name_that_a_setting_has_since_taken(tmp_path):
    found = relaysim.simulate(metrics=[Streams], realizations=5, **POOL)
    relaysim.save(relaysim.merge([found, found]), tmp_path)
    assert relaysim.load(tmp_path).streams.item() == 7


class WithOptions(Dropping):
    class Options(relaysim.Options):
        streams: int = 1
        user_pool: int = 1


def test_so_does_an_option():
    options = {"streams": [1, 2], "user_pool": 9}
    found = relaysim.simulate(scheme=WithOptions, options=options, snr_db=0, realizations=9, **ODD)
    assert found.streams.values.tolist() == [1, 2]
    assert np.array_equal(*found.ser.values)
    assert np.array_equal(found.ser, found.symbol_errors / found.symbols)


def test_a_class_selects_its_own_curves():
    found = relaysim.simulate(scheme=[Dropping, "relay_mmse"], snr_db=10, realizations=5, **ODD)
    by_class, by_name = (relaysim.table(found, only={"scheme": s}) for s in (Dropping, "Dropping"))
    assert str(by_class) == str(by_name) != str(relaysim.table(found))
