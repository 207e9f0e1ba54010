"""The kernels of the iterative design, as functions of NumPy arrays."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import CONVERGED, DEFERRED
from relaysim.kernels import bracket, native, shortlist
from relaysim.kernels.designs import Pairs, Problem, listed, packed, padded, single

_Stack = TypeVar("_Stack")

_ENTRIES_PER_WINNER = 32  # from which a float32 pass saves time
_AGREEMENT = 1e-5  # of the two float64 solvers' costs, relative to 1 + cost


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
    return packed(problem.symbol_gram), not (by_mse or problem.has_white_symbols)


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


def _rough(problem: Problem, noise: Array, by_mse: bool) -> list[Array]:
    """Return float32 costs [N, L], bounds on their errors, and the iterations."""
    pairs, (gram, weighted) = problem.all_pairs(np.float32), _symbols(problem, by_mse)
    count, symbols = len(pairs[0]), (single(gram), weighted)
    out = *np.empty((2, count), np.float32), np.empty(count, np.uint8)
    settings = _variances(noise), problem.limits, by_mse
    native.run("rough", count, problem.single_link, pairs, symbols, *settings, out)
    return [problem.unpadded(flat[None])[0] for flat in out]


def _variances(noise: Array) -> tuple[float, float]:
    return float(noise[0, 0]), float(noise[1, 0])


def rough_costs(problem: Problem, noise: Array, by_mse: bool) -> tuple[Array, Array]:
    """Return float32 costs [N, L] at noise variances [2, 1], and bounds on their errors."""
    _, weighted = _symbols(problem, by_mse)
    if not weighted and bracket.serves(problem):
        return bracket.costs(problem, _variances(noise), by_mse)
    cost, margin, _ = _rough(problem, noise, by_mse)
    return cost, margin


def least_costs(problem: Problem, noise: Array, by_mse: bool, sizes: Sequence[int]) -> Array:
    """Return costs [N, L] at noise variances [2, 1]. See `shortlist.refined` for `sizes`."""
    if not shortlist.in_range(*noise[:, 0], *problem.scales):
        return np.asarray(iterate(problem, noise, by_mse).cost[0])

    def exact(channel: Array, entry: Array) -> Array:
        return _iterate(problem, listed(channel, entry), noise, by_mse).cost[: len(channel)]

    return shortlist.refined(*rough_costs(problem, noise, by_mse), exact, sizes)


def winners(problem: Problem, noise: Array, by_mse: bool, sizes: Sequence[int]) -> Iterated[Array]:
    """Return what `iterate` does, but an entry that wins within none of `sizes` may be left rough.

    Its relay gain is then NaN. Its iterations and its stop are exact all the same.
    """
    # With several noise levels, float64 shares its eigendecompositions and is just as fast.
    pays = noise.shape[1] == 1 and 0 < _ENTRIES_PER_WINNER * len(sizes) <= len(problem.codebook)
    if not (pays and shortlist.in_range(*noise[:, 0], *problem.scales)):
        return iterate(problem, noise, by_mse)

    cost, margin, iterations = _rough(problem, noise, by_mse)
    stop, weights = np.full(cost.shape, CONVERGED, np.uint8), np.full((3, *cost.shape), np.nan)
    rest = *weights, iterations, stop

    def design(channel: Array, entry: Array, fast: bool = True) -> Iterated[Array]:
        flat = _iterate(problem, listed(channel, entry), noise, by_mse, fast)
        return Iterated._make(values[: len(channel)] for values in flat)

    def exact(channel: Array, entry: Array) -> Array:
        found = design(channel, entry)
        for target, values in zip(rest, found[1:], strict=True):
            target[channel, entry] = values
        return found.cost

    unsure = np.divmod(np.flatnonzero(~np.isfinite(margin)), cost.shape[1])
    if unsure[0].size:
        found = design(*unsure, fast=False)  # the fast path would give most of them up again
        cost[unsure], margin[unsure] = found.cost, _AGREEMENT * (1 + np.abs(found.cost))
        iterations[unsure], stop[unsure] = found.iterations, found.stop
    costs = shortlist.refined(cost, margin, exact, sizes)
    return Iterated._make(values[None] for values in (costs, *rest))
