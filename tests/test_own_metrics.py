"""A user's metric: its mean and distribution, and the claims and figures made of it."""

import io

import numpy as np
import pytest
from scipy import io as matlab
from scipy.special import exp1

import relaysim
from relaysim.results import exports
from tests.support import SCALAR, agrees


class Capacity(relaysim.Metric):
    """Of the second hop alone, for one relay antenna, at the SNR Pr/σ²."""

    more_is_better = per_user = True
    bins = (1, 3)

    def measure(self, blocks):
        return np.log2(1 + np.abs(blocks.h2[..., 0]) ** 2 / blocks.noise.user)


class Decibels(relaysim.Metric):
    def measure(self, blocks):
        return 10 * np.log10(np.abs(blocks.h2[:, 0, 0]) ** 2)


@pytest.fixture(scope="module")
def capacities():
    return relaysim.simulate(
        **SCALAR,
        curves=[{"label": "near"}, {"label": "far", "hop2_noise_db": 3}],
        scheme="svd_zf",
        metrics=[Capacity, Decibels],
        snr_db="0:2:20",
        realizations=3000,
        engine="numpy",
    )


def test_a_metric_s_mean_and_distribution_follow_theory(capacities):
    near = capacities.sel(curve="near")
    snr = 10 ** (near.snr_db.values / 10)
    assert agrees(near, "capacity", np.exp(1 / snr) * exp1(1 / snr) / np.log(2))
    assert agrees(near, "capacity_cdf", 1 - np.exp(-np.outer(1 / snr, [1, 7])))
    assert agrees(near, "decibels", -10 * np.euler_gamma / np.log(10))
    assert (near.decibels_low < near.decibels).all()
    assert near.user_capacity.sel(user=1).values == pytest.approx(near.capacity.values)


def test_claims_figures_and_exports_need_no_further_code(capacities):
    gap = relaysim.snr_gap(capacities, "near", "far", target=3, metric="capacity")
    assert gap.value == pytest.approx(3, abs=0.02)
    claim = {"kind": "ordering", "metric": "capacity"}
    assert relaysim.judge(capacities, order=["near", "far"], **claim).verdict == "holds"
    assert relaysim.judge(capacities, order=["far", "near"], **claim).verdict == "does not hold"
    assert (
        "stays below 30"
        in relaysim.snr_gap(capacities, "near", "far", target=30, metric="capacity").note
    )
    axes = relaysim.plot(capacities, metric="user_capacity", ylim=[0, 7])
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Capacity", "linear")
    header = exports.to_csv(capacities, "e").decode().splitlines()[0].split(",")
    assert {"capacity_low", "user1_capacity", "capacity_cdf_3"} < set(header)
    stored = matlab.loadmat(io.BytesIO(exports.to_mat(capacities)))
    assert np.array_equal(stored["capacity_cdf"], capacities.capacity_cdf)
