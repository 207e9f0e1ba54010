"""A = QR by LAPACK's Householder reflections, so that the signs agree with its own."""

from relaysim.common.constants import LANES
from relaysim.kernels.simd.functions import abs2, conj, every, madd, rect, sqrt, where
from relaysim.kernels.simd.lanes import Complex, routine
from relaysim.kernels.simd.matrix import Matrix
from relaysim.kernels.simd.memory import Stack, write_run
from relaysim.kernels.simd.sized import deposit, fetch, room
from relaysim.kernels.simd.stacks import doubt, magnitude, moderate, places, set_diagonal


@routine
def _reflect(V: Matrix, k: int, tau: Complex, A: Matrix, start: int) -> None:
    """Apply I - τvvᴴ to A's columns from `start` on. v is 1, then V's column k below row k."""
    for j in range(start, A.columns):
        total = A[k, j]
        for i in range(k + 1, A.rows):
            total = madd(total, conj(V[i, k]), A[i, j])
        total = tau * total
        A[k, j] -= total
        for i in range(k + 1, A.rows):
            A[i, j] = madd(A[i, j], -total, V[i, k])


def kernel(
    count: int,
    shape: tuple[int, int],
    stack: Stack,
    inner: int,
    out: tuple[Stack, Stack],
    doubts: Stack,
) -> None:
    """Write Q with `inner` columns, and R with as many rows."""
    m, n = shape
    A, Q, R, taus = room(m, n), room(m, inner), room(inner, n), room(min(m, n), 1)
    for first in range(0, count, LANES):
        fetch(stack, places(first, count), A)
        sure = moderate(magnitude(A))
        for k in range(taus.rows):
            lead, rest = A[k, k], every(0.0)
            for i in range(k + 1, m):
                rest += abs2(A[i, k])
            length = sqrt(abs2(lead) + rest)
            sure = sure & moderate(length)
            needed = rest + abs(lead.imag) > 0.0
            beta = where(needed, where(lead.real < 0.0, length, -length), lead.real)
            taus[k] = (1.0 / beta) * (beta - lead)
            scale = where(needed, (1.0 / abs2(lead - beta)) * conj(lead - beta), rect(0.0, 0.0))
            A[k, k] = beta
            for i in range(k + 1, m):
                A[i, k] = scale * A[i, k]
            _reflect(A, k, conj(taus[k]), A, k + 1)
        set_diagonal(Q, 1.0)
        for k in range(taus.rows - 1, -1, -1):
            _reflect(A, k, taus[k], Q, k)
        for i in range(inner):
            for j in range(n):
                R[i, j] = A[i, j] if i <= j else rect(0.0, 0.0)
        deposit(out[0], places(first, count), Q)
        deposit(out[1], places(first, count), R)
        write_run(doubts, first, doubt(sure))
