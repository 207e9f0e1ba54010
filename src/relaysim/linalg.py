"""`numpy.linalg`, made faster for stacks of small matrices.

Write `from relaysim import linalg` for `from numpy import linalg`, and `linalg.matmul(A, B)` for
`A @ B`. Arguments, broadcasting, results and errors are NumPy's, and so is any name not defined
here. NumPy itself does single matrices, those with more than 16 rows or columns, single precision,
and everything under `engine: numpy`. No result depends on the other matrices of its stack.

>>> import numpy as np
>>> A = np.tile([[2.0, 1.0], [1.0, 2.0]], (3, 1, 1))
>>> eigh(A).eigenvalues[0].round(12)
array([1., 3.])
"""

from collections import namedtuple
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from relaysim.common.algebra import Array, adjoint
from relaysim.common.constants import LARGEST_SIDE
from relaysim.kernels import stacks
from relaysim.kernels.engine import simd_allowed

__all__ = ["cholesky", "eigh", "inv", "matmul", "qr", "solve", "svd"]


_EighResult = namedtuple("_EighResult", "eigenvalues eigenvectors")
_QRResult = namedtuple("_QRResult", "Q R")
_SVDResult = namedtuple("_SVDResult", "U S Vh")


def _suits(*arrays: Array) -> bool:
    """Say whether a kernel takes these. A stack's length never decides, so bits cannot vary."""
    for x in arrays:
        if x.ndim < 2 or not x.size or x.dtype.char not in "dD" or max(x.shape[-2:]) > LARGEST_SIDE:
            return False
    return any(x.ndim > 2 for x in arrays) and simd_allowed()


def _square(a: Array) -> bool:
    return _suits(a) and a.shape[-1] == a.shape[-2]


def matmul(x1: ArrayLike, x2: ArrayLike, /) -> Array:
    """Return the matrix product. NumPy does real products, and those of under four columns."""
    a, b = np.asarray(x1), np.asarray(x2)
    if _suits(a, b) and a.shape[-1] == b.shape[-2] and "c" in (a.dtype.kind, b.dtype.kind):
        rows, columns = stacks.LEAST_PRODUCT
        if a.shape[-2] >= rows and b.shape[-1] >= columns:
            return stacks.product(a, b)
    return cast(Array, a @ b)


def solve(a: ArrayLike, b: ArrayLike) -> Array:
    """Return X with AX = B, by elimination with partial pivoting."""
    a, b = np.asarray(a), np.asarray(b)
    sides = b[:, None] if b.ndim == 1 else b
    if not (_square(a) and _suits(a, sides) and sides.shape[-2] == a.shape[-1]):
        return np.linalg.solve(a, b)
    found = stacks.solution(a, sides)
    return found[..., 0] if b.ndim == 1 else found


def inv(a: ArrayLike) -> Array:
    """Return the inverse."""
    a = np.asarray(a)
    return stacks.solution(a, np.eye(a.shape[-1])) if _square(a) else np.linalg.inv(a)


def cholesky(a: ArrayLike, /, *, upper: bool = False) -> Array:
    """Return the lower triangular L with A = LLᴴ, or with `upper`, Lᴴ."""
    a = np.asarray(a)
    if not _square(a):
        return np.linalg.cholesky(a, upper=upper)
    return adjoint(stacks.cholesky_factor(adjoint(a))) if upper else stacks.cholesky_factor(a)


def eigh(a: ArrayLike, UPLO: Any = "L") -> tuple[Array, Array]:
    """Return a Hermitian matrix's `eigenvalues`, in rising order, and its `eigenvectors`.

    The sign or phase of each vector is arbitrary, and may differ from NumPy's.
    """
    a = np.asarray(a)
    if not _square(a) or UPLO not in ("L", "U"):
        return np.linalg.eigh(a, UPLO)
    return _EighResult(*stacks.eigenpairs(a if UPLO == "L" else adjoint(a)))


def qr(a: ArrayLike, mode: Any = "reduced") -> Any:
    """Return `Q` and `R`, or for the mode "r", R alone."""
    a = np.asarray(a)
    if not _suits(a) or mode not in ("reduced", "complete", "r"):
        return np.linalg.qr(a, mode)
    Q, R = stacks.qr_factors(a, complete=mode == "complete")
    return R if mode == "r" else _QRResult(Q, R)


def svd(
    a: ArrayLike, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Any:
    """Return `U`, the singular values `S` in falling order, and `Vh`; or S alone.

    The phase that each pair of singular vectors shares is arbitrary, and may differ from NumPy's.
    """
    a = np.asarray(a)
    if a.dtype.kind in "fc" and np.isinf(a).any():  # LAPACK may never return from these
        raise np.linalg.LinAlgError("SVD did not converge: a matrix holds an infinite value")
    if not _suits(a) or hermitian:
        return np.linalg.svd(a, full_matrices, compute_uv, hermitian)  # type: ignore[call-overload]
    wide = a.shape[-2] < a.shape[-1]
    U, S, Vh = stacks.singular_triples(adjoint(a) if wide else a)
    if not compute_uv:
        return S
    if full_matrices and U.shape[-2] > U.shape[-1]:
        others = stacks.qr_factors(U, complete=True)[0][..., U.shape[-1] :]
        U = np.concatenate([U, others], axis=-1)
    return _SVDResult(adjoint(Vh), S, adjoint(U)) if wide else _SVDResult(U, S, Vh)


def __getattr__(name: str) -> Any:
    if name not in np.linalg.__all__:
        raise AttributeError(f"module 'relaysim.linalg' has no attribute {name!r}")
    return getattr(np.linalg, name)
