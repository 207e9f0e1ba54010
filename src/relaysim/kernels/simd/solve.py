"""A⁻¹B by Gaussian elimination, where each lane chooses its own pivots as LAPACK would."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine, unrolled
from relaysim.kernels.language.functions import abs2, conj, every, madd, where
from relaysim.kernels.language.lanes import Complex, Mask, Real
from relaysim.kernels.language.matrix import Matrix, real_zeros, strips
from relaysim.kernels.language.memory import Stack, fetch, fetch_rows, read_run, store, write_run
from relaysim.kernels.simd.stacks import SINGULAR, doubt, magnitude, moderate, modulus, places

_FEW_ROWS = 3


@routine
def _exchanged(M: Matrix, k: int, j: int, chosen: list[Mask]) -> list[Complex]:
    """Return column j from row k down, with row k and the `chosen` later one exchanged."""
    top = pivot = M[k, j]
    below = [M[i, j] for i in range(k + 1, M.rows)]
    for mask, element in zip(chosen, below, strict=True):
        pivot = where(mask, element, pivot)
    return [pivot, *(where(mask, top, x) for mask, x in zip(chosen, below, strict=True))]


@routine
def _eliminate(A: Matrix, k: int, along: list[Matrix], exchanged: list[tuple[Matrix, int]]) -> Real:
    """Clear column k below its pivot, and return the pivot's modulus.

    The pivot is left inverted, with the rows' factors below it. The matrices `along` get the same
    operations. The others only have their rows `exchanged`, in so many columns.
    """
    largest, row = modulus(A[k, k]), every(k)
    for i in range(k + 1, A.rows):
        candidate = modulus(A[i, k])
        row = where(candidate > largest, i, row)
        largest = where(candidate > largest, candidate, largest)
    chosen = [abs(row - i) < 0.5 for i in range(k + 1, A.rows)]
    column = _exchanged(A, k, k, chosen)
    A[k, k] = inverse = (1.0 / abs2(column[0])) * conj(column[0])
    factors = [-element * inverse for element in column[1:]]
    for i, factor in enumerate(factors, 1):
        A[k + i, k] = factor
    for M, left in [(A, k + 1), *((B, 0) for B in along)]:
        for j in range(left, M.columns):
            column = _exchanged(M, k, j, chosen)
            M[k, j] = column[0]
            for i, factor in enumerate(factors, 1):
                M[k + i, j] = madd(column[i], factor, column[0])
    for M, columns in exchanged:
        for j in range(columns):
            for i, element in enumerate(_exchanged(M, k, j, chosen)):
                M[k + i, j] = element
    return largest


@routine
def _substitute(A: Matrix, B: Matrix, forwards: bool) -> None:
    """Replace B by U⁻¹B, for the U that elimination has left in A; `forwards`, by U⁻¹L⁻¹B."""
    for columns in strips(B.columns, B.strip):
        for i in range(1, A.rows if forwards else 0):
            row = [B[i, j] for j in columns]
            for k in range(i):
                a = A[i, k]
                row = [madd(total, a, B[k, j]) for total, j in zip(row, columns, strict=True)]
            for j, total in zip(columns, row, strict=True):
                B[i, j] = total
        for i in range(A.rows - 1, -1, -1):
            row = [B[i, j] for j in columns]
            for k in range(A.rows - 1, i, -1):
                a = -A[i, k]
                row = [madd(total, a, B[k, j]) for total, j in zip(row, columns, strict=True)]
            for j, total in zip(columns, row, strict=True):
                B[i, j] = A[i, i] * total


def kernel(
    count: int,
    transposed: bool,
    operands: tuple[Stack, Stack],
    positions: tuple[Stack, Stack],
    out: Stack,
    doubts: Stack,
) -> None:
    """Write the solutions for the A and the B at each pair of `positions`.

    B may be stored `transposed`. A large B is instead fetched afterwards, in the pivots' order,
    which spares it the exchanges. The arithmetic is the same.
    """
    afterwards = not transposed and out.rows > _FEW_ROWS and 2 * out.columns >= lane_count()
    for first in range(0, count, lane_count()):
        A, place = fetch(operands[0], read_run(positions[0], first)), read_run(positions[1], first)
        size, order = magnitude(A), real_zeros(A.rows, 1)
        sure = moderate(size)
        if afterwards:
            for i in range(A.rows):
                order[i] = i
            for k in unrolled(A.rows):
                sure = sure & (_eliminate(A, k, [], [(A, k), (order, 1)]) > SINGULAR * size)
            B = fetch_rows(operands[1], place, order)
        else:
            B = 1.0 * fetch(operands[1], place).T if transposed else fetch(operands[1], place)
            for k in unrolled(A.rows):
                sure = sure & (_eliminate(A, k, [B], []) > SINGULAR * size)
        write_run(doubts, first, doubt(sure))
        _substitute(A, B, afterwards)
        store(out, places(first, count), B)
