"""The Cholesky factor, from the lower triangle."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import abs2, conj, every, madd, sqrt
from relaysim.kernels.language.memory import Stack, fetch, store, write_run
from relaysim.kernels.simd.stacks import SINGULAR, doubt, moderate, places


def kernel(count: int, stack: Stack, out: Stack, doubts: Stack) -> None:
    """Write the lower triangular L with A = LLᴴ."""
    n = stack.rows
    for first in range(0, count, lane_count()):
        L = fetch(stack, places(first, count))
        sure = every(1.0) > 0.0
        for j in range(n):
            pivot = diagonal = L[j, j].real
            for k in range(j):
                pivot -= abs2(L[j, k])
            sure = sure & moderate(diagonal) & (pivot > SINGULAR * diagonal)
            root = sqrt(pivot)
            L[j, j], inverse = root, 1.0 / root
            for i in range(j + 1, n):
                element = L[i, j]
                for k in range(j):
                    element = madd(element, -L[i, k], conj(L[j, k]))
                L[i, j], L[j, i] = inverse * element, 0.0
        store(out, places(first, count), L)
        write_run(doubts, first, doubt(sure))
