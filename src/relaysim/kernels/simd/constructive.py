"""Targets and selection cost of the constructive-interference design."""

from relaysim.common.constants import TINY
from relaysim.kernels.designs import Link
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import (
    at_least,
    clamp,
    conj,
    counting_from,
    dot,
    every,
    madd,
    where,
)
from relaysim.kernels.language.lanes import Complex
from relaysim.kernels.language.matrix import Matrix, inner, unset, zeros
from relaysim.kernels.language.memory import Stack, load, store, take, write_run
from relaysim.kernels.simd.terms import entry_terms, error_matrix


def _onto_cone(target: Complex, apex: Complex, axis: Complex, edge: Complex) -> Complex:
    z = (target - apex) * conj(axis)
    inside = (abs(z.imag) * edge.real <= z.real * edge.imag) & (z.real >= 0.0)
    side = where(z.imag < 0.0, conj(edge), edge)
    return apex + where(inside, z, at_least(dot(side, z), 0.0) * side) * axis


@routine
def _sweep(S: Matrix, pull: Matrix, B: Matrix, u: Matrix, v: Matrix, boxed: int) -> None:
    """Move each row of S to its optimum given the others, then back into its regions."""
    K, free = S.rows, zeros(S.columns, 1)
    for k in range(K):
        for m in range(S.columns):
            free[m] = 0.0
        for later in range(1, K):  # the target that moved last comes last
            j = k + later - K * (k + later >= K)
            for m in range(S.columns):
                free[m] = madd(free[m], pull[k, j], S[j, m])
        for m in range(S.columns):
            if boxed:
                S[k, m] = clamp(free[m], u[k, m], v[k, m])
            else:
                S[k, m] = _onto_cone(free[m], B[k, m], u[k, m], v[k, m])


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    regions: tuple[Stack, Stack, Stack],
    boxed: int,
    strips: int,
    points: int,
    weights: tuple[Stack, Stack],
    sweeps: int,
    by_mse: int,
    keep_targets: int,
    out: tuple[Stack, Stack],
) -> None:
    """Minimise tr(SᴴES) over targets S in the symbols' regions, and write the cost.

    A region is a symbol and two numbers u and v: a box's corners, or a cone's axis and edge.
    Each block comes as `strips` matrices of a few columns.
    """
    for first in range(0, count, lane_count()):
        channel, G, A, R, _ = entry_terms(link, pairs, first)
        for point in range(points):
            place = channel * points + point
            E = error_matrix(G, take(weights[0], place), A, take(weights[1], place), R)
            pull = unset(E)
            for k in range(E.rows):
                step = -1.0 / at_least(E[k, k].real, TINY)
                for j in range(E.rows):
                    pull[k, j] = step * E[k, j]
            cost = every(0.0)
            for strip in range(strips):
                place = channel * strips + strip
                B, u, v = load(regions[0], place), load(regions[1], place), load(regions[2], place)
                S = every(1.0) * B  # a copy
                for _ in range(sweeps):
                    _sweep(S, pull, B, u, v, boxed)
                error = E @ S
                cost += where(by_mse, inner(S, error), inner(error, error))
                if keep_targets:
                    store(out[1], counting_from(first) * strips + strip, S)
            write_run(out[0], point * count + first, cost)
