"""AB for stacks of complex matrices, in NumPy's own layout.

Moving matrices to one lane each would cost more than the product. So here the lanes hold four
neighbouring elements of a row, with their real and imaginary parts in turn.
"""

import math

from relaysim.kernels.cpu import wide_registers
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine, unrolled
from relaysim.kernels.language.functions import every, madd, times_j
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import Matrix
from relaysim.kernels.language.memory import Stack, load, position, read_run, write_run
from relaysim.kernels.simd.stacks import row_vectors


def _tile_sizes(rows: int, width: int) -> tuple[int, int]:
    """Return the rows and the vectors whose sums fit in the registers, cutting both evenly."""
    vectors = math.ceil(width / lane_count())
    most_vectors, most_sums = (3, 18) if wide_registers() else (1, 4)
    across = math.ceil(vectors / math.ceil(vectors / most_vectors))
    return math.ceil(rows / math.ceil(rows / (most_sums // across))), across


@routine
def _tile(A: Matrix, B: Stack, b: int, rows: list[int], lefts: list[int]) -> list[list[Real]]:
    """Return these rows of AB, a vector from each of `lefts` on. B begins at `b`."""
    sums = [[every(0.0) for _ in lefts] for _ in rows]
    for k in range(A.columns):
        runs = [read_run(B, b + k * 2 * B.columns + left) for left in lefts]
        turned = [times_j(run) for run in runs]
        sums = [
            [
                madd(madd(total, a.real, run), a.imag, turn)
                for total, run, turn in zip(row, runs, turned, strict=True)
            ]
            for row, a in zip(sums, [A[i, k] for i in rows], strict=True)
        ]
    return sums


def kernel(
    count: int,
    transposed: bool,
    operands: tuple[Stack, Stack],
    positions: tuple[Stack, Stack],
    out: Stack,
) -> None:
    """Multiply the matrices at each pair of `positions`. A may be stored `transposed`.

    The product has at least four columns. A last tile overlaps the one before it.
    """
    width, lefts = 2 * out.columns, row_vectors(out)
    down, across = _tile_sizes(out.rows, width)
    for n in range(count):
        A, b = load(operands[0], position(positions[0], n)), position(positions[1], n)
        if transposed:
            A = A.T
        for top in range(0, out.rows, down):
            rows = [min(top, out.rows - down) + i for i in range(down)]
            for first in unrolled(0, len(lefts), across):
                some_lefts = lefts[first : first + across]
                sums = _tile(A, operands[1], b * operands[1].length, rows, some_lefts)
                for i, row in zip(rows, sums, strict=True):
                    for left, total in zip(some_lefts, row, strict=True):
                        write_run(out, n * out.length + i * width + left, total)
