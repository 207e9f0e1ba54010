"""The kernel of the selection rule `ser`, as a function of NumPy arrays."""

from typing import NamedTuple

import numpy as np

from relaysim.kernels import native, strips
from relaysim.kernels.designs import Array, Problem, packed


class Reception(NamedTuple):
    """What the users' errors depend on, beyond a `Problem`."""

    symbols: Array  # S [N, K, M]
    levels: Array  # of the real axis, rising
    both_axes: bool
    psi2: Array  # Ψ2 [Nr, Nr]
    user_errors: Array  # the diagonal of Σ2 [K]


def error_rates(
    problem: Problem, reception: Reception, noise: Array, a: Array, r: Array, beta: Array | None
) -> Array:
    """Return the predicted SER [S, N, L] of designs [S, N, L], at noise variances [2, S].

    Without `beta`, the relay spends all its power.
    """
    pairs, points, levels = problem.all_pairs, noise.shape[1], reception.levels
    count = len(pairs[0])
    design, out = np.zeros((3, points, count)), np.empty((points, count))
    for lanes, values in zip(design, (a, r, -1.0 if beta is None else beta), strict=True):
        problem.unpadded(lanes)[...] = values
    white = np.array_equal(problem.psi1, np.eye(len(problem.psi1)))
    statistics = packed(reception.psi2[None]), packed(reception.user_errors[None], float), white
    grid = float(levels[1] - levels[0]) / 2, float(levels[-1]), reception.both_axes
    block = strips.cut(problem, reception.symbols), grid
    each = points, tuple(packed(noise, float)), tuple(design.reshape(3, -1))
    limits = float(problem.bs_power), float(problem.relay_power)
    native.run(
        "predicted", count, problem.link, pairs, statistics, *block, *each, limits, out.ravel()
    )
    return np.asarray(problem.unpadded(out) / reception.symbols[0].size)
