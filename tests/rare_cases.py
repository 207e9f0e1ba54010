"""Links whose very low error rates are known: from theory, or from a long plain run."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import comb, gammainc, ndtr
from scipy.stats import gamma

import relaysim
from tests.support import SCALAR

NO_OUTAGE = {"outage_threshold_db": 120}  # every block is in outage, so none need be sought
SHORT = {"block_length": 1, "estimator": "rare_event"}
_GAINS = np.geomspace(1e-14, 60, 1500)


def relayed(antennas):
    return SCALAR | {"scheme": "relay_mmse", "relay_antennas": antennas, "error_variance": 0}


def _mean_over_a_hop(antennas, values):
    return trapezoid(values * gamma.pdf(_GAINS, antennas) * _GAINS, np.log(_GAINS))


def relayed_ser(antennas, snr_db):
    """QPSK at the SNR γ1γ2 / (γ1 + γ2 + 1), where each γ is the SNR times a Gamma variable."""
    first, second = np.meshgrid(*[10 ** (snr_db / 10) * _GAINS] * 2)
    tail = ndtr(-np.sqrt(first * second / (first + second + 1)))
    return _mean_over_a_hop(antennas, _mean_over_a_hop(antennas, 2 * tail - tail**2))


def relayed_outage(antennas, snr_db, threshold=10):
    snr = 10 ** (snr_db / 10)
    first = threshold / snr + _GAINS
    second = threshold * (first * snr + 1) / (snr**2 * _GAINS)  # what the other hop then needs
    lost = gammainc(antennas, second) * gamma.pdf(first, antennas) * _GAINS
    return gammainc(antennas, threshold / snr) + trapezoid(lost, np.log(_GAINS))


def combining(error_variance):
    link = SCALAR | {"scheme": "no_relay", "direct_gain_db": 0, "modulation": "bpsk"}
    return link | {"user_antennas": 4, "error_variance": error_variance}


def combining_ser(error_variance, snr_db):
    """Proakis's formula for BPSK over four branches, with noisy estimates."""
    p = (1 - np.sqrt((1 - error_variance) / (1 + 10 ** (-snr_db / 10)))) / 2
    return p**4 * sum(comb(3 + n, n) * (1 - p) ** n for n in range(4))


def two_users(scheme):
    link = {"bs_antennas": 3, "relay_antennas": 3, "users": 2, "index_bits": 2, "gain_bits": None}
    return link | {"scheme": scheme, "error_variance": {"sr_thp": 0.005}.get(scheme, 0.001)}


def plain_run(scheme, snr_db, realizations):
    settings = two_users(scheme) | SHORT | {"estimator": "semi_analytic", "seed": 1000}
    return relaysim.simulate(snr_db=snr_db, realizations=realizations, **settings)


@functools.cache
def plain_ser(scheme, snr_db):
    return plain_run(scheme, snr_db, 5e6).ser.item()


class Case(NamedTuple):
    settings: dict
    snr_db: float
    truth: object  # a function of the SNR
    metric: str = "ser"

    def run(self, **more):
        skipped = NO_OUTAGE if self.metric == "ser" else {}
        return relaysim.simulate(**self.settings | SHORT | skipped | {"snr_db": self.snr_db} | more)


CASES = {
    **{
        f"diversity {n}": Case(relayed(n), snr_db, functools.partial(relayed_ser, n))
        for n, snr_db in ((1, 100), (2, 60), (3, 36), (4, 32))
    },
    "outage, diversity 3": Case(relayed(3), 40, functools.partial(relayed_outage, 3), "outage"),
    "an error floor": Case(combining(0.05), 50, functools.partial(combining_ser, 0.05)),
    "a floor that takes over at 25 dB": Case(
        combining(0.003), 45, functools.partial(combining_ser, 0.003)
    ),
    "`sr_closed_form` near its floor": Case(
        two_users("sr_closed_form"), 40, functools.partial(plain_ser, "sr_closed_form")
    ),
    "`sr_thp` near its floor": Case(
        two_users("sr_thp"), 35, functools.partial(plain_ser, "sr_thp")
    ),
}
