"""Eigenvalues in rising order and their eigenvectors, from the lower triangle."""

from relaysim.common.constants import LANES
from relaysim.kernels.simd.functions import conj, every, madd, rect, some
from relaysim.kernels.simd.lanes import routine
from relaysim.kernels.simd.linalg import ROUNDING, diagonalise, tridiagonalise
from relaysim.kernels.simd.matrix import Matrix
from relaysim.kernels.simd.memory import Stack, write_run
from relaysim.kernels.simd.sized import deposit, fetch, real_room, room
from relaysim.kernels.simd.stacks import (
    doubt,
    magnitude,
    moderate,
    places,
    set_diagonal,
    swap_columns,
)


@routine
def _mirror(A: Matrix) -> None:
    for i in range(A.rows):
        A[i, i] = A[i, i].real
        for j in range(i):
            A[j, i] = conj(A[i, j])


@routine
def _sort(values: Matrix, Z: Matrix) -> None:
    """Sort a row of values, and the columns of Z with it."""
    for i in range(Z.columns - 1):
        for j in range(i + 1, Z.columns):
            wrong = values[0, j] < values[0, i]
            if some(wrong):
                swap_columns(values, i, j, wrong)
                swap_columns(Z, i, j, wrong)


@routine
def _multiply(U: Matrix, Z: Matrix, out: Matrix) -> None:
    for i in range(U.rows):
        for left in range(0, U.rows, 2):
            right = min(left + 1, U.rows - 1)
            x = y = rect(0.0, 0.0)
            for k in range(U.rows):
                x, y = madd(x, U[i, k], Z[k, left]), madd(y, U[i, k], Z[k, right])
            out[i, left], out[i, right] = x, y


def kernel(
    count: int, shape: tuple[int, int], stack: Stack, out: tuple[Stack, Stack], doubts: Stack
) -> None:
    """Write the values and the vectors."""
    n = shape[0]
    A, U, Z = room(n, n), room(n, n), real_room(n, n)
    v, w, d, e, values = room(n, 1), room(n, 1), real_room(n, 1), real_room(n, 1), real_room(1, n)
    for first in range(0, count, LANES):
        fetch(stack, places(first, count), A)
        _mirror(A)
        sure = moderate(magnitude(A))
        set_diagonal(U, 0.0)
        set_diagonal(Z, 0.0)
        tridiagonalise(A, U, d, e, v, w)
        size = every(0.0)
        for i in range(n):
            size += abs(d[i]) + (e[i] if i < n - 1 else every(0.0))
        size = size * (1.0 / n)
        diagonalise(Z, d, e, size)
        for i in range(n):
            values[0, i] = d[i]
            if i > 0:
                sure = sure & (abs(e[i - 1]) <= ROUNDING * size)
        _sort(values, Z)
        _multiply(U, Z, A)
        deposit(out[0], places(first, count), values)
        deposit(out[1], places(first, count), A)
        write_run(doubts, first, doubt(sure))
