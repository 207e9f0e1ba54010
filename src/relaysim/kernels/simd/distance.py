"""The distance ‖(I - gGP) B‖² of any linear precoder P."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import where
from relaysim.kernels.language.matrix import hermitian_product, inner
from relaysim.kernels.language.memory import Stack, fetch, load, read_run, write_run
from relaysim.kernels.simd.stacks import places


def kernel(
    count: int,
    channels: Stack,
    responses: tuple[Stack, Stack, Stack],
    symbol_gram: Stack,
    out: Stack,
) -> None:
    """Write `count` distances, from G, P and g. `channels` says which BBᴴ each has."""
    G, P, gains = responses
    for first in range(0, count, lane_count()):
        n, g = places(first, count), read_run(gains, first)
        E = fetch(G, n) @ fetch(P, n)
        for i in range(E.rows):
            for j in range(E.rows):
                E[i, j] = where(i == j, 1.0, 0.0) - g * E[i, j]
        EE, BB = hermitian_product(E.H, E), load(symbol_gram, read_run(channels, first))
        write_run(out, first, inner(EE, BB))
