"""What the kernels of `relaysim.linalg` share.

Each works through a stack of `count` matrices, and writes a doubt for each. A matrix in doubt is
not finite, or close to singular, or near the ends of float64's range. LAPACK then does it again.
"""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import at_most, counting_from, every, where
from relaysim.kernels.language.lanes import Complex, Mask, Real
from relaysim.kernels.language.matrix import Matrix, zeros
from relaysim.kernels.language.memory import Stack

SINGULAR = 2.0**-30
"""A pivot that is this small a share of its matrix may be rounding, grown by earlier pivots."""

_RANGE = 1e60


def places(first: int, count: int) -> Real:
    """Return the positions from `first` on. Spare lanes repeat the last matrix."""
    return at_most(counting_from(first), count - 1)


def row_vectors(stack: Stack) -> list[int]:
    """Return where each vector of a complex row begins. The last overlaps the one before it."""
    width, lanes = 2 * stack.columns, lane_count()
    return [min(left, width - lanes) for left in range(0, width, lanes)]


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


def moderate(size: Real) -> Mask:
    """Return whether a few numbers of this size can be multiplied without over- or underflow."""
    return (size > 1.0 / _RANGE) & (size < _RANGE)


def doubt(sure: Mask) -> Real:
    """Return 1 where the mask does not hold."""
    return where(sure, 0.0, 1.0)


@routine
def identity(rows: int, columns: int) -> Matrix:
    """Return a complex matrix with ones on its diagonal."""
    A = zeros(rows, columns)
    for i in range(min(rows, columns)):
        A[i, i] = 1.0
    return A


@routine
def swap_columns(A: Matrix, i: int, j: int, mask: Mask) -> None:
    """Exchange two columns where the mask holds."""
    for row in range(A.rows):
        left, right = A[row, i], A[row, j]
        A[row, i], A[row, j] = where(mask, right, left), where(mask, left, right)
