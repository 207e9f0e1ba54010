"""Eigenvalues in rising order and their eigenvectors, from the lower triangle."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import conj, every, some
from relaysim.kernels.language.matrix import Matrix, room, unset
from relaysim.kernels.language.memory import Stack, fetch, store, write_run
from relaysim.kernels.simd.eigen import diagonalise, rounding, tridiagonalise
from relaysim.kernels.simd.stacks import doubt, magnitude, moderate, places, swap_columns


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


def kernel(count: int, stack: Stack, out: tuple[Stack, Stack], doubts: Stack) -> None:
    """Write the values, as a row, and the vectors."""
    n = stack.rows
    U, Z, d, e = room(n, n), room(n, n, False), room(n, 1, False), room(n, 1, False)
    for first in range(0, count, lane_count()):
        A = fetch(stack, places(first, count))
        _mirror(A)
        sure = moderate(magnitude(A))
        tridiagonalise(A, U, d, e)
        size = every(0.0)
        for i in range(n):
            size += abs(d[i]) + e[i]
        size = size * (1.0 / n)
        diagonalise(Z, d, e, size)
        for i in range(n - 1):
            sure = sure & (abs(e[i]) <= rounding() * size)
        values = unset(d.H)
        for i in range(n):
            values[0, i] = d[i]
        _sort(values, Z)
        store(out[0], places(first, count), values)
        store(out[1], places(first, count), U @ Z)
        write_run(doubts, first, doubt(sure))
