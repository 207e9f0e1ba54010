"""The selection cost of the closed-form design."""

from relaysim.kernels.designs import Link
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import abs2, every, where
from relaysim.kernels.language.memory import Stack, load, take, write_run
from relaysim.kernels.simd.factors import trace
from relaysim.kernels.simd.terms import entry_terms, error_matrix


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    symbol_energies: Stack,
    points: int,
    weights: tuple[Stack, Stack],
    by_mse: int,
    out: Stack,
) -> None:
    """Write ‖EB‖², or the MSE tr(E), for `count` pairs at `points` weights per channel.

    BBᴴ must be diagonal, with `symbol_energies` on its diagonal.
    """
    for first in range(0, count, lane_count()):
        channel, G, A, R, _ = entry_terms(link, pairs, first)
        w = load(symbol_energies, channel)
        for point in range(points):
            place = channel * points + point
            E = error_matrix(G, take(weights[0], place), A, take(weights[1], place), R)
            distance = every(0.0)
            for i in range(E.rows):
                row = w[i] * abs2(E[i, i].real)
                for j in range(i):
                    row += (w[i] + w[j]) * abs2(E[i, j])
                distance += row
            write_run(out, point * count + first, where(by_mse, trace(E, E.rows), distance))
