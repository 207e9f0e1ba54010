"""Rayleigh channels of unit power [1000, N, N], whose rows depend on each other."""

import numpy as np
from scipy.signal import lfilter

from tests.support import gaussian


def gauss_markov(rng, size, coefficient=0.99, rows=1000):
    steps = gaussian(rng, rows, size, size)
    steps[1:] *= np.sqrt(1 - coefficient**2)
    return lfilter([1], [1, -coefficient], steps, axis=0)


def doppler(rng, size, shift=0.01, waves=32):
    """Clarke's model: waves from all around, with the greatest `shift` in cycles a row."""
    shifts = shift * np.cos(rng.uniform(0, 2 * np.pi, (size, size, waves)))
    phases = np.exp(2j * np.pi * np.arange(1000)[:, None, None, None] * shifts)
    return (gaussian(rng, size, size, waves) * phases).sum(axis=-1) / np.sqrt(waves)


def tiled(rng, size):
    return np.tile(gaussian(rng, 50, size, size), (20, 1, 1))


def subcarriers(rng, size, taps=3):
    """Return 10 drops of 100 subcarriers out of 512, [10, N, N, 100]."""
    return np.fft.fft(gaussian(rng, 10, size, size, taps) / np.sqrt(taps), 512)[..., :100]


def drop_by_drop(rng, size):
    return np.moveaxis(subcarriers(rng, size), -1, 1).reshape(1000, size, size)


def subcarrier_by_subcarrier(rng, size):
    return np.moveaxis(subcarriers(rng, size), -1, 0).reshape(1000, size, size)


def both_hops(kind, seed, size):
    rng = np.random.default_rng(seed)
    return {"H1": kind(rng, size), "H2": kind(rng, size)}
