"""Small kernels give what Python and NumPy give for the same statements."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from relaysim.common.constants import LANES
from relaysim.kernels import native
from relaysim.kernels.arguments import describe
from relaysim.kernels.language.compiler import compiled
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import every, some, where
from relaysim.kernels.language.memory import fetch, read_run, store, write_run
from relaysim.kernels.simd.stacks import places
from relaysim.kernels.simd.tails import SINGLE_ERROR, SINGLE_FLOOR, gaussian_tail
from tests.support import gaussian


def call(kernel, *arguments):
    values = []
    code, _ = compiled(kernel, describe(arguments, values), native._target_machine())
    linked = native._link(bytes(8) + code)
    linked.function(*values)


def branching(count, stop):
    total, last = 0 * count, -1
    for i in range(count):
        if i == 2:
            continue
        if i == stop:
            break
        for j in range(i, 0, -2):
            total += min(j, 3) * i
        last = i
    if total > 100:
        return -total
    return total + 1000 * last


def branching_kernel(count, stop, out):
    write_run(out, 0, every(routine(branching)(count, stop)))


@pytest.mark.parametrize(("count", "stop"), [(0, 9), (1, 0), (5, 9), (9, 4), (9, 2), (12, 11)])
def test_loops_and_branches_do_what_pythons_do(count, stop):
    out = np.empty(LANES)
    call(branching_kernel, count, stop, out)
    assert out[0] == branching(count, stop)


def halvings(numbers, out):
    x, steps = read_run(numbers, 0), every(0.0)
    for _ in range(100):
        if not some(x > 1.0):
            break
        x, steps = where(x > 1.0, 0.5 * x, x), steps + where(x > 1.0, 1.0, 0.0)
    write_run(out, 0, steps)


def test_each_lane_stops_by_itself():
    numbers, out = 3.0 ** np.arange(LANES), np.empty(LANES)
    call(halvings, numbers, out)
    assert out.tolist() == [math.ceil(math.log2(x)) for x in numbers]


def products(count, left, right, out):
    for first in range(0, count, lane_count()):
        n = places(first, count)
        A, B = fetch(left, n), fetch(right, n)
        total = A @ B.H
        total += -2.0 * (B @ A.H)
        store(out, n, total)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (5, 7)])
def test_matrices_reach_the_lanes_and_come_back(shape, dtype):
    A, B = gaussian(np.random.default_rng(0), 2, 19, *shape).astype(dtype)
    out = np.zeros((20, shape[0], shape[0]), dtype)
    call(products, 19, A, B, out)
    expected = A @ B.conj().mT - 2 * B @ A.conj().mT
    np.testing.assert_allclose(out[:19], expected, atol=100 * np.finfo(dtype).eps)
    assert not out[19].any()


def tails(count, x, out):
    for first in range(0, count, lane_count()):
        write_run(out, first, gaussian_tail(read_run(x, first)))


@pytest.mark.parametrize(
    ("dtype", "error", "floor"),
    [(np.float64, 1e-12, 1e-300), (np.float32, SINGLE_ERROR, SINGLE_FLOOR)],
)
def test_the_gaussian_tail_keeps_its_relative_error(dtype, error, floor):
    x = np.linspace(-40, 40, 16_000).astype(dtype)
    out = np.empty_like(x)
    call(tails, len(x), x, out)
    np.testing.assert_allclose(out, ndtr(-x.astype(float)), rtol=error, atol=floor)


def with_while(count):
    while count:
        pass


def test_a_statement_outside_the_language_is_refused_with_its_line():
    with pytest.raises(SyntaxError, match=r"test_kernel_language\.py:\d+"):
        call(with_while, 1)
