"""What the kernels of `relaysim.linalg` share.

Each works through a stack of `count` matrices, and writes a doubt for each. A matrix in doubt is
not finite, or close to singular, or near the ends of float64's range. LAPACK then does it again.
"""

from relaysim.kernels.simd.functions import at_least, every, where
from relaysim.kernels.simd.lanes import Complex, Mask, Real, routine
from relaysim.kernels.simd.matrix import Matrix
from relaysim.kernels.simd.memory import counting_from

SINGULAR = 2.0**-46
"""A pivot that is this small a share of its matrix may be nothing but rounding."""

_RANGE = 1e60


@routine
def places(first: int, count: int) -> Real:
    """Return the positions from `first` on. Spare lanes repeat the last matrix."""
    return -at_least(-counting_from(first), 1.0 - count)


@routine
def modulus(z: Complex) -> Real:
    """Return |Re z| + |Im z|, by which LAPACK compares pivots."""
    return abs(z.real) + abs(z.imag)


@routine
def magnitude(A: Matrix) -> Real:
    """Return the mean modulus of the elements, which is NaN if one is."""
    total = every(0.0)
    for i in range(A.rows):
        row = every(0.0)
        for j in range(A.columns):
            row += modulus(A[i, j])
        total += row
    return total * (1.0 / (A.rows * A.columns))


@routine
def moderate(size: Real) -> Mask:
    """Return whether a few numbers of this size can be multiplied without over- or underflow."""
    return (size > 1.0 / _RANGE) & (size < _RANGE)


@routine
def doubt(sure: Mask) -> Real:
    """Return 1 where the mask does not hold."""
    return where(sure, 0.0, 1.0)


@routine
def set_diagonal(A: Matrix, value: float) -> None:
    """Turn A into a multiple of the identity."""
    for i in range(A.rows):
        for j in range(A.columns):
            A[i, j] = value if i == j else 0.0


@routine
def swap_columns(A: Matrix, i: int, j: int, mask: Mask) -> None:
    """Exchange two columns where the mask holds."""
    for row in range(A.rows):
        left, right = A[row, i], A[row, j]
        A[row, i], A[row, j] = where(mask, right, left), where(mask, left, right)
