"""A⁻¹B for larger matrices, along their rows, with LAPACK's pivots.

Eight such systems would not fit the first-level cache. So, as in `product`, the lanes hold four
neighbouring elements of a row. Then nothing is transposed, and rows are cheap to exchange.

Every sum of products is a `madd`. Left to choose, LLVM may fuse it differently for each matrix of a
group, whose bits would then depend on its place.
"""

from relaysim.kernels.cpu import wide_registers
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine, shared, unrolled
from relaysim.kernels.language.functions import (
    at_least,
    conj,
    counting_from,
    every,
    madd,
    times_j,
    where,
)
from relaysim.kernels.language.lanes import Complex, Real
from relaysim.kernels.language.matrix import Matrix, real_zeros, room, strips
from relaysim.kernels.language.memory import (
    Stack,
    as_stack,
    load,
    position,
    prefetch,
    read_run,
    take,
    write_run,
)
from relaysim.kernels.simd.stacks import SINGULAR, doubt, moderate, modulus, row_vectors

_GROUP = 4  # matrices that take each step in turn, since each step waits long for the last


def _elements(W: Matrix) -> Matrix:
    """View rows of vectors as complex numbers, of which all lanes read the same."""
    return load(as_stack(W, W.rows, W.columns * lane_count() // 2), 0)


def _times(z: Complex, run: Real) -> Real:
    return madd(z.real * run, z.imag, times_j(run))


def _inverse(z: Complex) -> Complex:
    scale: Real = 1.0 / madd(z.real * z.real, z.imag, z.imag)
    return scale * conj(z)


@routine
def _copied(stack: Stack, place: int, W: Matrix, top: int) -> Real:
    """Copy a matrix into W from row `top` on, and return about the mean modulus of its elements."""
    sums, total = room(1, 1, is_complex=False), every(0.0)
    for i in range(stack.rows):
        row = every(0.0)
        for left in row_vectors(stack):
            run = read_run(stack, place * stack.length + 2 * i * stack.columns + left)
            write_run(as_stack(W), (top + i) * W.columns * lane_count() + left, run)
            row += abs(run)
        total += row
    sums[0] = total
    parts = [take(as_stack(sums), lane) for lane in unrolled(lane_count())]
    return sum(parts, every(0.0)) * (1.0 / (stack.rows * stack.columns))


@routine
def _pivot_row(W: Matrix, vector: int, first: int, count: int) -> Real:
    """Return which of `count` rows has the largest element, in each column of a vector."""
    largest, row = every(-1.0), every(0.0)
    for i in range(count):
        candidate = abs(W[first + i, vector]) + abs(times_j(W[first + i, vector]))
        row = where(candidate > largest, i, row)
        largest = at_least(candidate, largest)
    return row


@shared
def _factorise(W: Matrix, order: Matrix, inverses: Matrix) -> None:
    """Replace each matrix in W by L and U, whose diagonal is 1, and write L's inverted diagonal."""
    A, n, pivots = _elements(W), W.rows // _GROUP, room(_GROUP, 1, is_complex=False)
    for k in unrolled(n):
        vector, lane = divmod(2 * k, lane_count())
        for m in range(_GROUP):
            pivots[m] = _pivot_row(W, vector, m * n + k, n - k)
        for m in range(_GROUP):
            own = m * n + k
            other = own + position(as_stack(pivots), m * lane_count() + lane)
            inverses[own] = _inverse(A[other, k])
            order[own], order[other] = order[other], order[own]
            for j in unrolled(W.columns):
                W[own, j], W[other, j] = W[other, j], W[own, j]
        for m in range(_GROUP):
            own, runs = m * n + k, []
            for j in unrolled((2 * k + 2) // lane_count(), W.columns):
                beyond = counting_from(j * lane_count()) > 2 * k + 1
                W[own, j] = where(beyond, _times(inverses[own], W[own, j]), W[own, j])
                run = where(beyond, -W[own, j], 0.0)
                runs.append((j, run, times_j(run)))
            for i in range(1, n - k):
                factor = A[own + i, k]
                for j, run, turned in runs:
                    W[own + i, j] = madd(madd(W[own + i, j], factor.real, run), factor.imag, turned)


@routine
def _less(
    runs: list[Real], row: Matrix, X: Matrix, vectors: tuple[int, ...], ends: tuple[int, ...]
) -> list[Real]:
    """Return `runs` - Σ row[k] X[k], over the range of k with these `ends`."""
    turned = [every(0.0) for _ in vectors]
    for k in range(*ends):
        a = -row[0, k]
        runs = [madd(total, a.real, X[k, j]) for total, j in zip(runs, vectors, strict=True)]
        turned = [madd(total, a.imag, X[k, j]) for total, j in zip(turned, vectors, strict=True)]
    return [total + times_j(rest) for total, rest in zip(runs, turned, strict=True)]


def kernel(
    count: int,
    operands: tuple[Stack, Stack],
    positions: tuple[Stack, Stack],
    out: Stack,
    doubts: Stack,
) -> None:
    """Write the solutions for each pair of `positions`. A and B have at least four columns.

    `doubts` needs room for a vector from the last one on.
    """
    (A, B), n, width, lefts = operands, out.rows, 2 * out.columns, row_vectors(out)
    W, X = real_zeros(_GROUP * n, len(row_vectors(A))), room(n, len(lefts), is_complex=False)
    order, inverses, sizes = room(W.rows, 1, False), room(W.rows, 1), room(_GROUP, 1, False)
    for first in range(0, count, _GROUP):
        for m in range(_GROUP):
            sizes[m] = _copied(A, position(positions[0], first + m), W, m * n)
            for i in range(n):
                order[m * n + i] = i
        _factorise(W, order, inverses)
        for item in range(first, min(first + _GROUP, count)):
            a, b, m = position(positions[0], item), position(positions[1], item), item - first
            LU, top, sure = _elements(W), m * n, moderate(sizes[m])
            for i in range(n):
                sure = sure & (modulus(LU[top + i, i]) > SINGULAR * sizes[m])
            write_run(doubts, item, doubt(sure))
            for vectors in strips(len(lefts), 4 if wide_registers() else 2):
                for i in range(n):
                    row = position(as_stack(order), (top + i) * lane_count())
                    runs = [read_run(B, b * B.length + row * width + lefts[j]) for j in vectors]
                    runs = _less(runs, LU.row(top + i), X, vectors, (i,))
                    for j, run in zip(vectors, runs, strict=True):
                        X[i, j] = _times(inverses[top + i], run)
                        prefetch(out, (item + 1) * out.length + i * width + lefts[j])
                        prefetch(B, (b + 1) * B.length + i * width + lefts[j])
                for i in range(n - 1, -1, -1):
                    runs = [X[i, j] for j in vectors]
                    runs = _less(runs, LU.row(top + i), X, vectors, (n - 1, i, -1))
                    for j, run in zip(vectors, runs, strict=True):
                        X[i, j] = run
                        write_run(out, item * out.length + i * width + lefts[j], run)
                        prefetch(A, (a + _GROUP) * A.length + 2 * i * n + lefts[j])
