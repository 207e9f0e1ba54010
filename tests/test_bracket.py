"""The float32 bounds on a design's cost that codebook training uses under white errors."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.kernels import bracket, iteration
from relaysim.parts import random_codebook
from relaysim.schemes.simd import simd_problem, variances
from tests.support import SCALAR, batch_of


def problem_of(size, seed=0, decades=0, snr_db=20, **link):
    """Return a training problem whose singular values are spread over so many more decades."""
    link |= dict.fromkeys(SCALAR, size)
    batch, noise = batch_of(8, "simd", snr_db=snr_db, **link)[:2]
    rng, eye = np.random.default_rng(seed), np.eye(size, dtype=complex)
    h1, h2, a, b = rng.normal(size=(4, 8, size, size, 2)) @ [1, 1j] / np.sqrt(2)
    weights = 10 ** -rng.uniform(0, decades, (2, 8, 1, size))
    h1, h2 = h1 * weights[0] @ np.linalg.qr(a).Q, h2 * weights[1] @ np.linalg.qr(b).Q
    batch = replace(batch, h1=h1, h2=h2, symbols=np.broadcast_to(eye, h1.shape))
    return simd_problem(relaysim.Entries(batch, random_codebook(size, 37))), variances([noise])


def margins_that_hold(problem, noise):
    for by_mse in (True, False):
        exact = iteration.iterate(problem, noise, by_mse).cost[0]
        rough, margin = iteration.rough_costs(problem, noise, by_mse)
        assert (abs(rough - exact) <= margin).all()
    return margin / exact


@given(
    size=st.sampled_from([2, 6]),
    seed=st.integers(0, 10**6),
    decades=st.sampled_from([0, 1, 3, 12]),
    snr_db=st.floats(-20, 60),
    error_variance=st.sampled_from([0, 1e-5, 0.002, 0.1]),
    bs_power=st.sampled_from([1e-3, 6, 1000]),
    relay_power=st.sampled_from([1, 6, 1e4]),
)
def test_the_bounds_hold_on_any_channel(**link):
    problem, noise = problem_of(**link)
    assert bracket.serves(problem)
    margins_that_hold(problem, noise)


@pytest.mark.parametrize("size", [1, 2, 6, pytest.param(8, marks=pytest.mark.slow)])
def test_the_bounds_are_close(size):
    assert np.median(margins_that_hold(*problem_of(size, relay_power=1000))) < 0.05


def test_the_bounds_cover_a_start_that_is_already_the_design():
    batch, noise = batch_of(2, "simd", error_variance=0)[:2]
    eye = np.broadcast_to(np.eye(6, dtype=complex), (2, 6, 6))
    entries = relaysim.Entries(replace(batch, h1=2 * eye, h2=2 * eye, symbols=eye), eye[:1])
    problem, noise = simd_problem(entries), variances([noise])
    assert (iteration.iterate(problem, noise, by_mse=False).iterations == 1).all()
    assert np.isfinite(margins_that_hold(problem, noise)).all()
