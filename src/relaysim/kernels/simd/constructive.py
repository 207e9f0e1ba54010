"""Targets and selection cost of the constructive-interference design."""

from relaysim.config.constants import LANES, TINY
from relaysim.kernels.simd.lanes import abs2, at_least, conj, dot, every, rect, where
from relaysim.kernels.simd.matrix import zeros
from relaysim.kernels.simd.memory import Stack, counting_from, put, take, write_run
from relaysim.kernels.simd.terms import entry_terms, error_matrix

# Gauss-Seidel is one long chain of dependent steps, so several columns advance side by side.
_COLUMNS = 5


def kernel(
    count: int,
    link: tuple[Stack, ...],
    pairs: tuple[Stack, Stack],
    cones: tuple[Stack, Stack, Stack],
    block_length: int,
    points: int,
    weights: tuple[Stack, Stack],
    sweeps: int,
    by_mse: int,
    keep_targets: int,
    out: tuple[Stack, Stack],
) -> None:
    """Minimise tr(SᴴES) over targets S in the symbols' cones, and write the cost."""
    for first in range(0, count, LANES):
        channel, G, A, R, _ = entry_terms(link, pairs, first)
        K = G.rows
        B, S = zeros(G.rows, _COLUMNS), zeros(G.rows, _COLUMNS)
        axis, edge = zeros(G.rows, _COLUMNS), zeros(G.rows, _COLUMNS)
        free, rows = zeros(_COLUMNS, 1), zeros(G.rows, G.rows)
        for point in range(points):
            place = channel * points + point
            E = error_matrix(G, take(weights[0], place), A, take(weights[1], place), R)
            for k in range(K):
                step = -1.0 / at_least(E[k, k].real, TINY)
                for j in range(K):
                    rows[k, j] = step * E[k, j]
            cost = every(0.0)
            for left in range(0, block_length, _COLUMNS):
                width = min(_COLUMNS, block_length - left)
                for k in range(K):
                    for m in range(width):
                        place = (channel * K + k) * block_length + (left + m)
                        B[k, m] = S[k, m] = take(cones[0], place)
                        axis[k, m], edge[k, m] = take(cones[1], place), take(cones[2], place)

                for _ in range(sweeps):
                    for k in range(K):
                        for m in range(_COLUMNS):
                            free[m] = -B[k, m]  # the unconstrained optimum, less the symbol
                        for later in range(1, K):  # the target that moved last comes last
                            j = k + later - K * (k + later >= K)
                            for m in range(_COLUMNS):
                                free[m] += rows[k, j] * S[j, m]
                        for m in range(_COLUMNS):
                            z = free[m] * conj(axis[k, m])
                            cos, sin = edge[k, m].real, edge[k, m].imag
                            inside = (abs(z.imag) * cos <= z.real * sin) & (z.real >= 0.0)
                            side = rect(cos, where(z.imag < 0.0, -sin, sin))
                            z = where(inside, z, at_least(dot(side, z), 0.0) * side)
                            S[k, m] = B[k, m] + z * axis[k, m]

                miss = E @ S
                for k in range(K):
                    for m in range(width):
                        cost += dot(S[k, m], miss[k, m]) if by_mse else abs2(miss[k, m])
                        if keep_targets:
                            place = (counting_from(first) * K + k) * block_length + (left + m)
                            put(out[1], place, S[k, m])
            write_run(out[0], point * count + first, cost)
