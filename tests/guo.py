"""The channels of Figure 4 in Guo, Liang, Chen and Larsson, "Weighted Sum-Rate Maximization for
Reconfigurable Intelligent Surface Aided Wireless Networks", scaled to σ² = Pt = 1."""

import numpy as np

from tests.support import gaussian

SETTINGS = {"node": "surface", "bs_antennas": 4, "users": 4, "relay_antennas": 100}
SETTINGS |= {"direct_gain_db": 0, "error_variance": 0, "snr_db": 0, "design_snr_db": 0}
SETTINGS |= {"user_weights": [0.2745, 0.2179, 0.2336, 0.2740], "metrics": ["weighted_sum_rate"]}


def _wave(angle, size):
    return np.exp(1j * np.pi * np.arange(size) * np.sin(angle))


def channels(count, seed):
    rng = np.random.default_rng(seed)

    def rician(sight):
        return (10 / 11) ** 0.5 * sight + (1 / 11) ** 0.5 * gaussian(rng, count, *sight.shape)

    to_users = np.array([_wave(angle, 100).conj() for angle in (0.1846, 0.3511, 0.6505, 0.9965)])
    return {
        "H0": np.c_[[0.970, 1.088, 1.051, 0.971]] * gaussian(rng, count, 4, 4),
        "H1": rician(np.outer(_wave(0.4303, 100), _wave(0.0281, 4).conj())),
        "H2": np.c_[[0.01212, 0.01386, 0.01971, 0.01731]] * rician(to_users),
    }
