"""The kernel of modulo precoding, as functions of NumPy arrays. Sizes are as in `designs`."""

from typing import NamedTuple

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import native
from relaysim.kernels.designs import Problem, packed

MAX_WIDTH = 64
"""The partial vectors that the kernel's search has room for."""

LEAST_PIVOT = 1e-14
"""A pivot of E = I - GQ below this is rounding error, so nothing is divided by it."""


class Lattice(NamedTuple):
    """Symbols S [N, K, M], which may move by multiples of τ along one axis or both."""

    symbols: Array
    period: float
    both_axes: bool


def costs(problem: Problem, lattice: Lattice, a: Array, r: Array, by_mse: bool) -> Array:
    """Return Tomlinson-Harashima precoding's distance or MSE [S, N, L], for weights [N, S]."""
    return problem.unpadded(_run(problem, None, lattice, a, r, 1, by_mse)[0])


def targets(
    problem: Problem, index: Array, lattice: Lattice, a: Array, r: Array, width: int
) -> Array:
    """Return the targets V [N, J, K, M] of entries [N, J], for weights [N, 1]."""
    vectors = _run(problem, index, lattice, a, r, width, True)[1]
    users, length = lattice.symbols.shape[1:]
    return vectors[: index.size * length].reshape(*index.shape, length, users).mT


def _run(
    problem: Problem, index: Array | None, lattice: Lattice, a: Array, r: Array, *options: int
) -> tuple[Array, Array]:
    pairs = problem.all_pairs() if index is None else problem.pairs(index)
    users, length = lattice.symbols.shape[1:]
    count, block = len(pairs[0]), packed(lattice.symbols).ravel()
    cost = np.empty((a.shape[1], count))
    found = np.empty((0 if index is None else count * length, users), np.complex128)
    shape = float(lattice.period), lattice.both_axes, length
    points, weights = problem.weights(a, r)
    settings = *options, index is not None
    out = cost.ravel(), found
    native.run("modulo", count, problem.link, pairs, block, *shape, points, weights, *settings, out)
    return cost, found
