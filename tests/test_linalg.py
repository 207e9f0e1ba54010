"""`relaysim.linalg` against `numpy.linalg`, which is LAPACK."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim import linalg
from relaysim.kernels import native
from relaysim.kernels.engine import using
from relaysim.parts import adjoint

pytestmark = pytest.mark.xdist_group("linalg")

EPS = np.finfo(float).eps
# Each shape is compiled anew. These have every kind of ragged tile, and one is left to NumPy.
SIDES = st.sampled_from([1, 2, 3, 6, 7, 13, 16, 17])
SHAPES = st.sampled_from(
    [(1, 1), (2, 5), (3, 1), (6, 6), (7, 4), (9, 13), (13, 11), (16, 16), (17, 3)]
)
ANY_SIDE = st.integers(1, 17)  # products compile in no time
SEEDS = st.integers(0, 2**32).map(np.random.default_rng)
STACKS = st.sampled_from([(1,), (8,), (13,), (3, 7), (2, 1, 3)])
PAIRS = st.sampled_from([((9,), (9,)), ((5, 1), (3,)), ((), (11,)), ((2, 3, 4), ()), ((1,), (1,))])
REAL = st.booleans()
CONDITIONS = st.sampled_from([1, 1e4, 1e8, 1e13])


def gaussian(rng, *shape, real=False):
    return rng.normal(size=shape) if real else rng.normal(size=(*shape, 2)) @ [1, 1j]


def conditioned(rng, stack, m, n, condition, real=False, hermitian=False):
    """Return matrices whose singular values fall evenly from 1 to 1 / condition."""
    U, V = (np.linalg.qr(gaussian(rng, *stack, side, min(m, n), real=real)).Q for side in (m, n))
    return (U * np.geomspace(1, 1 / condition, min(m, n))) @ adjoint(U if hermitian else V)


def same(found, expected, tolerance):
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


def orthonormal(Q):
    assert np.abs(adjoint(Q) @ Q - np.eye(Q.shape[-1])).max() < 100 * EPS


@given(SEEDS, PAIRS, ANY_SIDE, ANY_SIDE, ANY_SIDE, REAL, st.booleans(), st.booleans())
def test_a_product_is_numpys(rng, stacks, m, k, n, real, turn_a, turn_b):
    a = gaussian(rng, *stacks[0], k, m).mT if turn_a else gaussian(rng, *stacks[0], m, k, real=real)
    b = gaussian(rng, *stacks[1], n, k).mT if turn_b else gaussian(rng, *stacks[1], k, n)
    same(linalg.matmul(a, b), a @ b, 50 * EPS)


@given(SEEDS, PAIRS, SHAPES, CONDITIONS, REAL)
def test_a_solution_leaves_no_more_than_rounding(rng, stacks, shape, condition, real):
    n, columns = shape
    a = conditioned(rng, stacks[0], n, n, condition, real)
    b = gaussian(rng, *stacks[1], n, columns, real=real)
    x = linalg.solve(a, b)
    same(x, np.linalg.solve(a, b), 50 * EPS * condition)
    assert np.abs(a @ x - b).max() < 20 * EPS * np.abs(x).max()
    same(linalg.inv(a), np.linalg.inv(a), 50 * EPS * condition)
    assert np.array_equal(linalg.solve(a, b.mT.copy().mT), x)


@pytest.mark.parametrize("shape", [(7,), (7, 5), (13, 11), (16, 16)])
def test_each_matrix_has_its_own_pivots(shape):
    rng, n = np.random.default_rng(0), shape[0]
    a = np.array([np.eye(n)[rng.permutation(n)] for _ in range(21)]) + 1e-20j
    b = gaussian(rng, *shape)
    expected = np.linalg.solve(a, b)
    with mock.patch.object(np.linalg, "solve", side_effect=AssertionError):
        same(linalg.solve(a, b), expected, 4 * EPS)


@pytest.mark.parametrize("shape", [(7, 5), (13, 11), (16, 16)])
def test_a_bad_system_leaves_its_neighbours_bits_alone(shape):
    rng, n = np.random.default_rng(0), shape[0]
    a, b = gaussian(rng, 19, n, n), gaussian(rng, 19, *shape)
    clean = linalg.solve(a, b)
    a[0, -1, -1], a[1, 0, 0], a[2] = np.nan, np.inf, 1e-200 * a[2]
    found = linalg.solve(a, b)
    assert np.array_equal(found[:3], np.linalg.solve(a[:3], b[:3]), equal_nan=True)
    assert np.array_equal(found[3:], clean[3:])
    assert np.array_equal(linalg.solve(a[-1:], b[-1:]), clean[-1:])
    a[-1, :, 1] = 0
    with pytest.raises(np.linalg.LinAlgError):
        linalg.solve(a, b)


@pytest.mark.parametrize(
    "n", [n if n in (13, 16) else pytest.param(n, marks=pytest.mark.slow) for n in range(9, 17)]
)
def test_an_inverse_has_the_same_bits_at_any_place(n):
    a = gaussian(np.random.default_rng(0), 60, n, n)
    assert np.array_equal(linalg.inv(a), [linalg.inv(one[None])[0] for one in a])


@pytest.mark.parametrize("n", [7, 13, 16])
def test_matrices_with_a_repeated_row_all_go_to_lapack(n):
    a = gaussian(np.random.default_rng(0), 2000, n, n, real=True)
    a[:, -1] = a[:, 0]
    with mock.patch.object(np.linalg, "solve", lambda a, _: np.zeros_like(a)):
        assert not linalg.inv(a).any()


@given(SEEDS, STACKS, SIDES, CONDITIONS, REAL, st.booleans())
def test_a_cholesky_factor_reads_one_triangle(rng, stack, n, condition, real, upper):
    a = conditioned(rng, stack, n, n, condition, real, hermitian=True)
    half = np.triu(a) if upper else np.tril(a)
    factor = linalg.cholesky(half, upper=upper)
    same(factor, np.linalg.cholesky(half, upper=upper), 50 * EPS * condition**0.5)
    same(adjoint(factor) @ factor if upper else factor @ adjoint(factor), a, 20 * EPS)


def check_eigh(a, triangle="L"):
    half = np.triu(a) if triangle == "U" else np.tril(a)
    found, expected = linalg.eigh(half, triangle), np.linalg.eigh(half, triangle)
    values, vectors = found.eigenvalues, found.eigenvectors
    same(values, expected.eigenvalues, 100 * EPS)
    same((vectors * values[..., None, :]) @ adjoint(vectors), a, 200 * EPS)
    orthonormal(vectors)


@pytest.mark.slow
@given(SEEDS, STACKS, SIDES, CONDITIONS, REAL, st.sampled_from("LU"), st.sampled_from([0, 0.3]))
def test_eigenpairs_are_numpys(rng, stack, n, condition, real, triangle, shift):
    a = conditioned(rng, stack, n, n, condition, real, hermitian=True)
    check_eigh(a - shift * np.eye(n), triangle)


def awkward(n=8):
    """Return Hermitian matrices on which careless algorithms fail."""
    chain, column = np.eye(n, k=1) + np.eye(n, k=-1), gaussian(np.random.default_rng(1), n, 1)
    rank_one, grades = column @ adjoint(column), np.geomspace(1, 1e-100, n)
    plain = [np.eye(n), np.zeros((n, n)), np.ones((n, n)), chain, np.eye(n)[::-1], np.diag(grades)]
    wilkinson = chain + np.diag(np.abs(np.arange(n) - (n - 1) / 2))
    full = wilkinson + rank_one
    scaled = [full * scale for scale in (1e-290, 1e-160, 1e-55, 1e55, 1e160, 1e290)]
    blocks = np.kron(np.eye(2), full[: n // 2, : n // 2])
    graded = [np.outer(g, g) * full for g in (grades, grades[::-1], grades**0.1)]
    return np.array([*plain, wilkinson, rank_one, blocks, *graded, *scaled])


@pytest.mark.parametrize("a", awkward()[:, None])
def test_awkward_matrices(a):
    check_eigh(a)
    check_svd(a, full=True)
    Q, R = linalg.qr(a)
    same(Q @ R, a, 50 * EPS)
    orthonormal(Q)


@pytest.mark.slow
@given(SEEDS, STACKS, SHAPES, CONDITIONS, REAL, st.sampled_from(["reduced", "complete"]))
def test_qr_has_lapacks_signs(rng, stack, shape, condition, real, mode):
    a = conditioned(rng, stack, *shape, condition, real)
    found = linalg.qr(a, mode)
    same(found.Q @ found.R, a, 50 * EPS)
    orthonormal(found.Q)
    if condition < 1e8:
        same(found.Q, np.linalg.qr(a, mode).Q, 1e4 * EPS * condition)
        same(linalg.qr(a, "r"), np.linalg.qr(a, "r"), 1e4 * EPS * condition)


def check_svd(a, full):
    found, expected = linalg.svd(a, full), np.linalg.svd(a, full)
    assert [(x.shape, x.dtype) for x in found] == [(x.shape, x.dtype) for x in expected]
    rank = found.S.shape[-1]
    same(found.S, expected.S, 100 * EPS)
    same((found.U[..., :rank] * found.S[..., None, :]) @ found.Vh[..., :rank, :], a, 200 * EPS)
    orthonormal(found.U)
    orthonormal(adjoint(found.Vh))


@pytest.mark.slow
@given(SEEDS, STACKS, SHAPES, CONDITIONS, REAL, st.booleans())
def test_singular_values_are_numpys(rng, stack, shape, condition, real, full):
    a = conditioned(rng, stack, *shape, condition, real)
    check_svd(a, full)
    same(linalg.svd(a, compute_uv=False), np.linalg.svd(a).S, 100 * EPS)


OPERATIONS = {
    "matmul": lambda module, a: [module.matmul(a, a)],
    "inv": lambda module, a: [module.inv(a)],
    "cholesky": lambda module, a: [module.cholesky(a)],
    "eigh": lambda module, a: module.eigh(a),
    "qr": lambda module, a: module.qr(a),
    "svd": lambda module, a: module.svd(a),
}


@pytest.fixture(scope="module")
def positive():
    rng = np.random.default_rng(2)
    kinds = [conditioned(rng, (), 6, 6, c, hermitian=True) for c in np.geomspace(1, 1e8, 19)]
    return rng.permutation(kinds)


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_result_has_the_same_bits_in_any_stack(name, positive):
    with mock.patch.object(np.linalg, name, side_effect=AssertionError):
        whole = OPERATIONS[name](linalg, positive)
    for n in range(len(positive)):
        for together, alone in zip(
            whole, OPERATIONS[name](linalg, positive[n : n + 1]), strict=True
        ):
            assert np.array_equal(together[n], alone[0])


@pytest.mark.parametrize("name", OPERATIONS)
def test_numpy_does_what_no_kernel_should(name, positive):
    def agrees(a):
        pairs = zip(OPERATIONS[name](linalg, a), OPERATIONS[name](np.linalg, a), strict=True)
        return all(np.array_equal(x, y) and x.dtype == y.dtype for x, y in pairs)

    with mock.patch.object(native, "run", side_effect=AssertionError):
        assert agrees(positive[0])
        assert agrees(positive[:0])
        assert agrees((positive + np.eye(6)).astype(np.complex64))
        assert agrees(np.eye(17)[None] + 0j)
        with using("numpy"):
            assert agrees(positive)


@pytest.mark.parametrize(
    "call",
    [
        lambda module, a: module.inv(a * np.arange(len(a))[:, None, None]),
        lambda module, a: module.solve(a[:, [0, 0, 2, 3, 4, 5]].real.round(), a),
        lambda module, a: module.cholesky(a - 0.5 * np.eye(6)),
        lambda module, a: module.svd(a * np.nan),
        lambda module, a: module.eigh(a[..., :5]),
        lambda module, a: module.eigh(a, "X"),
        lambda module, a: module.solve(a, a[:, :5]),
        lambda module, a: module.solve(a, a[:5]),
        lambda module, a: module.matmul(a, a[:, :5]),
    ],
)
def test_errors_are_numpys(call, positive):
    with pytest.raises((ValueError, np.linalg.LinAlgError)) as expected:
        call(np.linalg, positive)
    with pytest.raises(expected.type):
        call(linalg, positive)


@pytest.mark.parametrize("shape", [(4, 4), (9, 4, 4), (2, 17, 17)])
def test_an_infinite_value_is_refused_before_lapacks_svd_can_hang(shape):
    a = gaussian(np.random.default_rng(0), *shape)
    a.flat[0] = np.inf
    never = mock.patch.object(np.linalg, "svd", side_effect=AssertionError)
    with never, pytest.raises(np.linalg.LinAlgError, match="infinite"):
        linalg.svd(a)


def test_other_names_are_numpys():
    assert linalg.pinv is np.linalg.pinv
    assert linalg.LinAlgError is np.linalg.LinAlgError
