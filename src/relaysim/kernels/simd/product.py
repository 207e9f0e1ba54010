"""AB for stacks of complex matrices, in NumPy's own layout.

Moving matrices to one lane each would cost more than the product. So here the lanes hold four
neighbouring elements of a row, with their real and imaginary parts in turn.
"""

from relaysim.common.constants import LANES
from relaysim.kernels.simd.functions import every, times_j
from relaysim.kernels.simd.lanes import routine
from relaysim.kernels.simd.memory import Stack, position, read_run, take, write_run


@routine
def _two_rows(
    operands: tuple[Stack, Stack],
    starts: tuple[int, int, int],
    steps: tuple[int, int, int],
    inner: int,
    out: Stack,
) -> None:
    """Write four elements each of two rows. `steps` lead down A, along A, and down B or AB."""
    (A, B), (a, b, place), (down, along, width) = operands, starts, steps
    upper = upper_turned = lower = lower_turned = every(0.0)
    for _ in range(inner):
        run = read_run(B, b)
        upper += take(A, a) * run
        upper_turned += take(A, a + 1) * run
        lower += take(A, a + down) * run
        lower_turned += take(A, a + down + 1) * run
        a, b = a + along, b + width
    write_run(out, place, upper + times_j(upper_turned))
    write_run(out, place + width, lower + times_j(lower_turned))


def kernel(
    count: int,
    shape: tuple[int, int, int],
    transposed: int,
    operands: tuple[Stack, Stack],
    positions: tuple[Stack, Stack],
    out: Stack,
) -> None:
    """Multiply the matrices at each pair of `positions`. A may be stored `transposed`.

    The product has at least two rows and four columns. The last tile overlaps the one before it.
    """
    rows, inner, columns = shape
    width = 2 * columns
    down, along = (2, 2 * rows) if transposed else (2 * inner, 2)
    for n in range(count):
        a, b = (
            position(positions[0], n) * rows * inner * 2,
            position(positions[1], n) * inner * width,
        )
        for top in range(0, rows, 2):
            i = min(top, rows - 2)
            for left in range(0, width, LANES):
                j = min(left, width - LANES)
                starts = a + i * down, b + j, (n * rows + i) * width + j
                _two_rows(operands, starts, (down, along, width), inner, out)
