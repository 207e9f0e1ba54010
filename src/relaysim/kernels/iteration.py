"""The kernels of the iterative design, as functions of NumPy arrays."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import DEFERRED
from relaysim.kernels import bracket, native, shortlist
from relaysim.kernels.designs import Pairs, Problem, listed, packed, padded, single

_Stack = TypeVar("_Stack")


class Iterated(NamedTuple, Generic[_Stack]):
    """The outcome of the iterative design. The cost is the block's distance, or ζ."""

    cost: _Stack
    relay_gain: _Stack
    a: _Stack
    r: _Stack
    iterations: _Stack
    stop: _Stack


def _outputs(count: int) -> Iterated[Array]:
    floats = np.empty(count), np.empty(count), np.empty(count), np.zeros(count)
    return Iterated(*floats, np.empty(count, np.uint8), np.empty(count, np.uint8))


def _symbols(problem: Problem, by_mse: bool) -> tuple[Array, bool]:
    gram = packed(problem.symbol_gram)
    return gram, not (by_mse or (gram == np.eye(gram.shape[-1])).all())


def _iterate(
    problem: Problem, pairs: Pairs, noise: Array, by_mse: bool, fast: bool = True
) -> Iterated[Array]:
    """Return flat arrays, which hold all pairs at one noise level after the other."""
    count, points, symbols = len(pairs[0]), noise.shape[1], _symbols(problem, by_mse)
    settings, result = (problem.limits, by_mse), _outputs(points * count)
    if fast:
        each = points, tuple(packed(noise, np.float64))
        native.run("spectral", count, problem.link, pairs, symbols, *each, *settings, result)
    else:
        result.stop[:] = DEFERRED

    if (deferred := np.flatnonzero(result.stop == DEFERRED)).size:
        point, pair = np.divmod(deferred, count)
        pairs = listed(pairs[0][pair], pairs[1][pair])
        noises, count = (padded(noise[0][point]), padded(noise[1][point])), len(pairs[0])
        rest = _outputs(count)
        native.run("iterative", count, problem.link, pairs, symbols[0], noises, *settings, rest)
        for target, values in zip(result, rest, strict=True):
            target[deferred] = values[: deferred.size]
    return result


def iterate(problem: Problem, noise: Array, by_mse: bool, fast: bool = True) -> Iterated[Array]:
    """Return the designs [S, N, L] at noise variances [2, S].

    Without `fast`, the general solver does them all.
    """
    found = _iterate(problem, problem.all_pairs(), noise, by_mse, fast)
    return Iterated(*(problem.unpadded(flat.reshape(noise.shape[1], -1)) for flat in found))


def rough_costs(problem: Problem, noise: Array, by_mse: bool) -> tuple[Array, Array]:
    """Return float32 costs [N, L] at noise variances [2, 1], and bounds on their errors."""
    gram, weighted = _symbols(problem, by_mse)
    variances = float(noise[0, 0]), float(noise[1, 0])
    if not weighted and bracket.serves(problem):
        return bracket.costs(problem, variances, by_mse)
    pairs, symbols = problem.all_pairs(np.float32), (single(gram), weighted)
    out, settings = np.empty((2, len(pairs[0])), np.float32), (variances, problem.limits, by_mse)
    native.run("rough", out.shape[1], problem.single_link, pairs, symbols, *settings, tuple(out))
    cost, margin = problem.unpadded(out)
    return cost, margin


def least_costs(problem: Problem, noise: Array, by_mse: bool, sizes: Sequence[int]) -> Array:
    """Return costs [N, L] at noise variances [2, 1]. See `shortlist.refined` for `sizes`."""
    if not shortlist.in_range(*noise[:, 0], *problem.scales):
        return np.asarray(iterate(problem, noise, by_mse).cost[0])

    def exact(channel: Array, entry: Array) -> Array:
        return _iterate(problem, listed(channel, entry), noise, by_mse).cost[: len(channel)]

    return shortlist.refined(*rough_costs(problem, noise, by_mse), exact, sizes)
