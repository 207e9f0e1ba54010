"""A⁻¹B by Gaussian elimination, where each lane chooses its own pivots as LAPACK would."""

from relaysim.common.constants import LANES
from relaysim.kernels.simd.functions import abs2, conj, every, madd, some, where
from relaysim.kernels.simd.lanes import Mask, routine
from relaysim.kernels.simd.matrix import Matrix
from relaysim.kernels.simd.memory import Stack, read_run, write_run
from relaysim.kernels.simd.sized import deposit, fetch, room
from relaysim.kernels.simd.stacks import SINGULAR, doubt, magnitude, moderate, modulus, places


@routine
def _swap_rows(A: Matrix, i: int, k: int, left: int, mask: Mask) -> None:
    for j in range(left, A.columns):
        upper, lower = A[k, j], A[i, j]
        A[k, j], A[i, j] = where(mask, lower, upper), where(mask, upper, lower)


@routine
def _factorise(A: Matrix, B: Matrix) -> Mask:
    """Replace A by L and U, with U's diagonal inverted, and exchange B's rows along with A's."""
    n, size = A.rows, magnitude(A)
    sure = moderate(size)
    for k in range(n):
        largest, row = modulus(A[k, k]), every(k)
        for i in range(k + 1, n):
            candidate = modulus(A[i, k])
            row = where(candidate > largest, i, row)
            largest = where(candidate > largest, candidate, largest)
        sure = sure & (largest > SINGULAR * size)
        for i in range(k + 1, n):
            chosen = abs(row - i) < 0.5
            if some(chosen):
                _swap_rows(A, i, k, 0, chosen)
                _swap_rows(B, i, k, 0, chosen)
        inverse = (1.0 / abs2(A[k, k])) * conj(A[k, k])
        A[k, k] = inverse
        for i in range(k + 1, n):
            factor = A[i, k] * inverse
            A[i, k] = factor
            for j in range(k + 1, n):
                A[i, j] = madd(A[i, j], -factor, A[k, j])
    return sure


@routine
def _substitute(A: Matrix, B: Matrix, i: int, start: int, stop: int) -> None:
    """Take rows `start` to `stop` of B, weighted by row i of A, off row i. Two columns a turn."""
    for left in range(0, B.columns, 2):
        right = min(left + 1, B.columns - 1)
        x, y = B[i, left], B[i, right]
        for k in range(start, stop):
            x, y = madd(x, -A[i, k], B[k, left]), madd(y, -A[i, k], B[k, right])
        B[i, left], B[i, right] = x, y


def kernel(
    count: int,
    shape: tuple[int, int],
    operands: tuple[Stack, Stack],
    positions: tuple[Stack, Stack],
    out: Stack,
    doubts: Stack,
) -> None:
    """Write solutions of this shape, for the A and the B at each pair of `positions`."""
    n, columns = shape
    A, B = room(n, n), room(n, columns)
    for first in range(0, count, LANES):
        fetch(operands[0], read_run(positions[0], first), A)
        fetch(operands[1], read_run(positions[1], first), B)
        write_run(doubts, first, doubt(_factorise(A, B)))
        for i in range(1, n):
            _substitute(A, B, i, 0, i)
        for i in range(n - 1, -1, -1):
            _substitute(A, B, i, i + 1, n)
            for j in range(columns):
                B[i, j] = A[i, i] * B[i, j]
        deposit(out, places(first, count), B)
