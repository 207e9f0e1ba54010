"""The kernel of constructive interference, as functions of NumPy arrays. See `designs`."""

from typing import NamedTuple

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import native
from relaysim.kernels.designs import Problem
from relaysim.kernels.strips import cut, joined


class Regions(NamedTuple):
    """Where symbols [N, K, M] may move: two corners of a box, or a cone's axis and edge."""

    symbols: Array
    u: Array
    v: Array
    boxed: bool


def costs(
    problem: Problem, regions: Regions, a: Array, r: Array, sweeps: int, by_mse: bool
) -> Array:
    """Return the constructive design's distance or MSE [S, N, L], for weights [N, S]."""
    return problem.unpadded(_run(problem, None, regions, a, r, sweeps, by_mse)[0])


def targets(
    problem: Problem, index: Array, regions: Regions, a: Array, r: Array, sweeps: int
) -> Array:
    """Return the targets V [N, J, K, M] of entries [N, J], for weights [N, 1]."""
    strips = _run(problem, index, regions, a, r, sweeps, True)[1]
    return joined(strips, index, regions.symbols.shape[-1])


def _run(
    problem: Problem, index: Array | None, regions: Regions, a: Array, r: Array, *options: int
) -> tuple[Array, Array]:
    pairs = problem.all_pairs() if index is None else problem.pairs(index)
    symbols, strips = cut(regions.symbols)
    block = symbols, cut(regions.u)[0], cut(regions.v)[0]
    count = len(pairs[0])
    cost = np.empty((a.shape[1], count))
    found = np.empty((0 if index is None else count * strips, *symbols.shape[1:]), np.complex128)
    shape = regions.boxed, strips, *problem.weights(a, r)
    settings, out = (*options, index is not None), (cost.ravel(), found)
    native.run("constructive", count, problem.link, pairs, block, *shape, *settings, out)
    return cost, found
