"""A = U S Vᴴ for a tall or square A, by one-sided Jacobi rotations of its columns."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import abs2, conj, every, madd, rect, some, sqrt, where
from relaysim.kernels.language.lanes import Complex, Mask, Real
from relaysim.kernels.language.matrix import Matrix, real_zeros
from relaysim.kernels.language.memory import Stack, fetch, store, write_run
from relaysim.kernels.simd.stacks import doubt, identity, moderate, places, swap_columns

_ORTHOGONAL = 2.0**-100  # the squared cosine of two columns
_MAX_SWEEPS = 30


@routine
def _measure(A: Matrix, energies: Matrix) -> None:
    for j in range(A.columns):
        total = every(0.0)
        for i in range(A.rows):
            total += abs2(A[i, j])
        energies[0, j] = total


@routine
def _rotate(A: Matrix, p: int, q: int, cos: Real, sin: Complex) -> None:
    for i in range(A.rows):
        left, right = A[i, p], A[i, q]
        A[i, p], A[i, q] = madd(cos * left, -conj(sin), right), madd(cos * right, sin, left)


@routine
def _sweep(A: Matrix, V: Matrix, energies: Matrix) -> Mask:
    """Make each pair of columns orthogonal in turn, and return where any was not.

    Pairs with one sum of indices share no column, so their rotations need not wait for each other.
    """
    n, turned = A.columns, every(0.0) > 0.0
    for total in range(1, 2 * n - 2):
        for p in range(max(0, total - n + 1), (total + 1) // 2):
            q, overlap = total - p, rect(0.0, 0.0)
            for i in range(A.rows):
                overlap = madd(overlap, conj(A[i, p]), A[i, q])
            left, right, coupling = energies[0, p], energies[0, q], abs2(overlap)
            active = coupling > _ORTHOGONAL * abs(left * right)
            if not some(active):
                continue
            half = 0.5 * (right - left)
            radius = sqrt(half * half + coupling)
            slope = where(active, 1.0 / (half + where(half < 0.0, -radius, radius)), 0.0)
            cos = 1.0 / sqrt(1.0 + slope * slope * coupling)
            _rotate(A, p, q, cos, (cos * slope) * overlap)
            _rotate(V, p, q, cos, (cos * slope) * overlap)
            energies[0, p], energies[0, q] = left - slope * coupling, right + slope * coupling
            turned = turned | active
    return turned


def kernel(count: int, stack: Stack, out: tuple[Stack, Stack, Stack], doubts: Stack) -> None:
    """Write the reduced U, the values in falling order, and V."""
    m, n = stack.rows, stack.columns
    values = real_zeros(1, n)
    for first in range(0, count, lane_count()):
        A, V = fetch(stack, places(first, count)), identity(n, n)
        active = every(1.0) > 0.0
        for _ in range(_MAX_SWEEPS):
            _measure(A, values)
            active = _sweep(A, V, values)
            if not some(active):
                break
        sure = ~active
        for p in range(n):
            for q in range(p + 1, n):
                wrong = values[0, q] > values[0, p]
                if some(wrong):
                    swap_columns(values, p, q, wrong)
                    swap_columns(A, p, q, wrong)
                    swap_columns(V, p, q, wrong)
            values[0, p] = sqrt(values[0, p])
            sure = sure & moderate(values[0, p])
            inverse = 1.0 / values[0, p]
            for i in range(m):
                A[i, p] = inverse * A[i, p]
        store(out[0], places(first, count), A)
        store(out[1], places(first, count), values)
        store(out[2], places(first, count), V)
        write_run(doubts, first, doubt(sure))
