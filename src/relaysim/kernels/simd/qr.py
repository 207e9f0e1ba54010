"""A = QR by LAPACK's Householder reflections, so that the signs agree with its own."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import abs2, conj, every, madd, rect, sqrt, where
from relaysim.kernels.language.lanes import Complex
from relaysim.kernels.language.matrix import Matrix, room
from relaysim.kernels.language.memory import Stack, fetch, store, write_run
from relaysim.kernels.simd.stacks import doubt, identity, magnitude, moderate, places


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


def kernel(count: int, stack: Stack, out: tuple[Stack, Stack], doubts: Stack) -> None:
    """Write Q and R, reduced or complete as `out` has room for them."""
    m, n, side = stack.rows, stack.columns, out[0].columns
    R, taus = room(side, n), room(min(m, n), 1)
    for first in range(0, count, lane_count()):
        A = fetch(stack, places(first, count))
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
        Q = identity(m, side)
        for k in range(taus.rows - 1, -1, -1):
            _reflect(A, k, taus[k], Q, k)
        for i in range(side):
            for j in range(n):
                R[i, j] = where(i <= j, A[i, j], 0.0)
        store(out[0], places(first, count), Q)
        store(out[1], places(first, count), R)
        write_run(doubts, first, doubt(sure))
