"""The selection cost of the closed-form design."""

from relaysim.config.constants import LANES
from relaysim.kernels.simd.linalg import trace
from relaysim.kernels.simd.matrix import hermitian_product, inner
from relaysim.kernels.simd.memory import Stack, load, take, write_run
from relaysim.kernels.simd.terms import entry_terms, error_matrix


def kernel(
    count: int,
    link: tuple[Stack, ...],
    pairs: tuple[Stack, Stack],
    symbol_gram: Stack,
    points: int,
    weights: tuple[Stack, Stack],
    by_mse: int,
    out: Stack,
) -> None:
    """Write ‖EB‖², or the MSE tr(E), for `count` pairs at `points` weights per channel."""
    for first in range(0, count, LANES):
        channel, G, A, R, _ = entry_terms(link, pairs, first)
        BB = load(symbol_gram, channel)
        for point in range(points):
            place = channel * points + point
            E = error_matrix(G, take(weights[0], place), A, take(weights[1], place), R)
            cost = trace(E, E.rows) if by_mse else inner(hermitian_product(E, E), BB)
            write_run(out, point * count + first, cost)
