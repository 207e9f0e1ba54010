"""Matrix notation for batches: every function acts on the last two axes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.common.constants import TINY

Array = NDArray[Any]


def adjoint(matrix: Array) -> Array:
    """Return the conjugate transpose, [..., m, n] to [..., n, m]."""
    return matrix.conj().swapaxes(-1, -2)


def trace(matrix: Array) -> Array:
    """Return the real part of the trace, [..., n, n] to [...]."""
    return np.asarray(np.einsum("...ii->...", matrix).real)


def inner(a: Array, b: Array) -> Array:
    """Return Re tr(Aᴴ B), [..., m, n] to [...]."""
    rows = [matrix.reshape(*matrix.shape[:-2], -1) for matrix in (a, b)]
    return np.asarray(np.vecdot(*rows).real)


def energy(matrix: Array) -> Array:
    """Return the squared Frobenius norm, [..., m, n] to [...]."""
    return inner(matrix, matrix)


def by_user(rows: Array, antennas: int) -> Array:
    """Give each user's antennas, or any groups of rows, an axis: [..., KA, n] to [..., K, A, n]."""
    return rows.reshape(*rows.shape[:-2], -1, antennas, rows.shape[-1])


def gram(a: Array, b: Array) -> Array:
    """Return A Bᴴ, [..., m, n] to [..., m, m]. For a few rows, this is faster than a product."""
    return np.asarray(np.vecdot(b[..., None, :, :], a[..., None, :]))


def over_users(values: Array) -> Array:
    """Sum [N, K] user by user. NumPy's own order could depend on N."""
    first, *others = values.T
    return np.asarray(sum(others, start=first))


def times(factor: Array | float, matrix: Array) -> Array:
    """Multiply matrices [..., m, n] by scalars [...]."""
    return rows_times(np.asarray(factor)[..., None], matrix)


def rows_times(factors: Array, matrix: Array) -> Array:
    """Multiply each row of matrices [..., m, n] by its own scalar [..., m]."""
    factors = factors[..., None]
    if factors.dtype.char == "d" and matrix.dtype.char == "D" and matrix.flags.c_contiguous:
        return np.asarray(factors * matrix.view(np.float64)).view(matrix.dtype)  # spares a cast
    return np.asarray(factors * matrix)


def scaled_to(power: float, matrix: Array) -> Array:
    """Scale matrices to the squared Frobenius norm `power`."""
    return times(np.sqrt(power / np.maximum(energy(matrix), TINY)), matrix)


def square_root(matrix: Array) -> Array:
    """Return the Hermitian square root of a positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ adjoint(vectors))
