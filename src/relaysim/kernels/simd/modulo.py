"""Targets and selection cost of modulo precoding."""

from relaysim.kernels.designs import Link
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import counting_from, every
from relaysim.kernels.language.matrix import inner, real_zeros, zeros
from relaysim.kernels.language.memory import Stack, store, take, write_run
from relaysim.kernels.modulo import MAX_WIDTH
from relaysim.kernels.simd.lattice import by_user, factorise_by_least, search, shift_in_turn
from relaysim.kernels.simd.terms import entry_terms, error_matrix


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    symbols: Stack,
    period: float,
    both_axes: int,
    block_length: int,
    points: int,
    weights: tuple[Stack, Stack],
    width: int,
    by_mse: int,
    keep_targets: int,
    out: tuple[Stack, Stack],
) -> None:
    """Choose targets V = S + τZ, and write tr(VᴴEV) or ‖EV‖²."""
    K = link.h2.rows
    user, weight, rows = real_zeros(K, 1), real_zeros(K, 1), zeros(K, K)
    v, target = zeros(K, 1), zeros(K, 1)
    lists = zeros(MAX_WIDTH, K), zeros(MAX_WIDTH, K), real_zeros(MAX_WIDTH, 1), zeros(MAX_WIDTH, 2)
    for first in range(0, count, lane_count()):
        channel, G, A, R, _ = entry_terms(link, pairs, first)
        for point in range(points):
            place = channel * points + point
            E = error_matrix(G, take(weights[0], place), A, take(weights[1], place), R)
            factorise_by_least(E, user, weight, rows)
            cost = every(0.0)
            for m in range(block_length):
                for step in range(K):
                    v[step] = take(symbols, (channel * K + user[step]) * block_length + m)
                if width == 1:
                    mse = shift_in_turn(v, weight, rows, period, both_axes)
                else:
                    mse = search(v, weight, rows, period, both_axes, width, lists)
                if keep_targets + (by_mse == 0):
                    by_user(v, user, target)
                if by_mse:
                    cost += mse
                else:
                    error = E @ target
                    cost += inner(error, error)
                if keep_targets:
                    store(out[1], counting_from(first) * block_length + m, target)
            write_run(out[0], point * count + first, cost)
