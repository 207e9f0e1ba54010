"""The kernels of `relaysim.linalg`, as functions of stacks of matrices.

The callers have checked shapes and types. A matrix that a kernel has doubts about goes to NumPy,
alone or in a stack, so its result or its error is LAPACK's own.
"""

import functools
import math
from collections.abc import Callable, Sequence
from itertools import zip_longest

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import LANES
from relaysim.kernels import native
from relaysim.kernels.arguments import Argument, Fixed
from relaysim.kernels.designs import packed, whole_lanes

Shape = tuple[int, ...]

LEAST_PRODUCT = 2, LANES // 2
"""The rows and columns of one tile of a product."""

_BY_ROWS = 11  # the rows and columns of B from which `solve_rows` is the faster kernel
_REMEMBERED = 2**16  # matrices in the longest stack whose positions are kept


def _positions(*shapes: Shape) -> tuple[Shape, tuple[Array, ...]]:
    """Broadcast stacks. Return the shape, and which matrix of each stack every result needs."""
    shape = np.broadcast_shapes(*shapes)
    found = []
    for own in shapes:
        places = np.broadcast_to(np.arange(float(math.prod(own))).reshape(own), shape).ravel()
        found.append(np.concatenate([places, np.repeat(places[-1:], -places.size % LANES)]))
    return shape, tuple(found)


_remembered_positions = functools.lru_cache(32)(_positions)


def _paired(a: Array, b: Array) -> tuple[Shape, tuple[Array, ...]]:
    shapes = a.shape[:-2], b.shape[:-2]
    short = math.prod(map(max, zip_longest(*map(reversed, shapes), fillvalue=1))) <= _REMEMBERED
    return (_remembered_positions if short else _positions)(*shapes)


def _stack(array: Array) -> Array:
    return array.reshape(-1, *array.shape[-2:])


def _as_stored(array: Array) -> tuple[Array, Fixed]:
    """Return a stack, and whether it is that of the transposes, which saves a copy."""
    transposed = not array.flags.c_contiguous and array.mT.flags.c_contiguous
    return _stack(packed(array.mT if transposed else array)), Fixed(transposed)


def product(a: Array, b: Array) -> Array:
    """Return AB."""
    shape, positions = _paired(a, b)
    left, transposed = _as_stored(a)
    operands = left, _stack(packed(b))
    out = np.empty((*shape, a.shape[-2], b.shape[-1]), np.complex128)
    native.run("product", math.prod(shape), transposed, operands, positions, _stack(out))
    return out


def solution(a: Array, b: Array) -> Array:
    """Return A⁻¹B."""
    shape, positions = _paired(a, b)
    out, count = np.empty((*shape, *b.shape[-2:]), np.complex128), math.prod(shape)
    left, doubts = _stack(packed(a)), np.zeros(count + LANES, np.uint8)
    if min(b.shape[-2:]) >= _BY_ROWS:
        native.run("solve_rows", count, (left, _stack(packed(b))), positions, _stack(out), doubts)
    else:
        right, transposed = _as_stored(b)
        native.run("solve", count, transposed, (left, right), positions, _stack(out), doubts)
    (found,) = _checked([out], doubts, lambda a, b: [np.linalg.solve(a, b)], shape, a, b)
    return found


def cholesky_factor(a: Array) -> Array:
    """Return the lower triangular L."""
    out = np.empty(a.shape, np.complex128)
    doubts = _factorise("cholesky", a, _stack(out))
    (found,) = _checked([out], doubts, lambda a: [np.linalg.cholesky(a)], a.shape[:-2], a)
    return found


def eigenpairs(a: Array) -> list[Array]:
    """Return the eigenvalues and the eigenvectors."""
    out = np.empty(a.shape[:-1]), np.empty(a.shape, np.complex128)
    doubts = _factorise("eigh", a, (_stack(out[0][..., None, :]), _stack(out[1])))
    return _checked(out, doubts, np.linalg.eigh, a.shape[:-2], a)


def qr_factors(a: Array, complete: bool) -> list[Array]:
    """Return Q and R."""
    *shape, m, n = a.shape
    inner = m if complete else min(m, n)
    out = np.empty((*shape, m, inner), np.complex128), np.empty((*shape, inner, n), np.complex128)
    doubts = _factorise("qr", a, tuple(map(_stack, out)))
    mode = "complete" if complete else "reduced"
    return _checked(out, doubts, lambda a: np.linalg.qr(a, mode), a.shape[:-2], a)  # type: ignore[call-overload]


def singular_triples(a: Array) -> list[Array]:
    """Return the reduced U, S and Vᴴ of tall or square matrices."""
    *shape, _, n = a.shape
    U, V = np.empty(a.shape, np.complex128), np.empty((*shape, n, n), np.complex128)
    S = np.empty((*shape, n))
    doubts = _factorise("svd", a, (_stack(U), _stack(S[..., None, :]), _stack(V)))
    reduced = functools.partial(np.linalg.svd, full_matrices=False)
    return _checked((U, S, V.conj().mT), doubts, reduced, a.shape[:-2], a)


def _factorise(kernel: str, a: Array, out: Argument) -> Array:
    count = math.prod(a.shape[:-2])
    doubts = np.empty(whole_lanes(count), np.uint8)
    native.run(kernel, count, _stack(packed(a)), out, doubts)
    return doubts


def _checked(
    results: Sequence[Array],
    doubts: Array,
    lapack: Callable[..., Sequence[Array]],
    shape: Shape,
    *operands: Array,
) -> list[Array]:
    """Replace the results that are in doubt by NumPy's, and make those of real operands real."""
    if doubts.any():
        mask = doubts[: math.prod(shape)].reshape(shape) > 0
        again = (np.broadcast_to(x, (*shape, *x.shape[-2:]))[mask] for x in operands)
        for result, better in zip(results, lapack(*again), strict=True):
            result[mask] = better
    if any(x.dtype.kind == "c" for x in operands):
        return list(results)
    return [result.real.copy() for result in results]
