"""Sequential Monte Carlo for the mean of a rate f(z) that falls steeply with the SNR.

At each rung of a ladder of SNRs, a population is a sample of the density p(z) f(z) / E f. On the
way to the next, its members are weighted, resampled and moved. The first population is a pilot. It
alone places the rungs and tunes the moves, and its estimate is dropped. So the others stay
independent of each other, and no point depends on which other SNRs are asked for.

See Del Moral, Doucet and Jasra, "Sequential Monte Carlo samplers", and Meng and Wong, "Simulating
ratios of normalizing constants via a simple identity: a theoretical exploration".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS, TINY
from relaysim.common.streams import Random

LEAST_RATE = 1e-20
"""The ladder ends here."""

_RUNG, _TOO_FAR = 0.7, 0.3  # effective shares of a population, after weighting
_LEAST_STRIDE_DB = 1 / 64
_MOST_WEIGHT = 2.0
_ACCEPTANCE = 0.35
_LEAST_MOVES, _MOST_MOVES = 8, 60
_MIXED, _STUCK = 0.25, 0.7  # correlations of the members' levels before and after their moves
_RATE, _LEVEL, _SUMS = 0, 1, slice(2, None)


@dataclass(frozen=True)
class _Rung:
    """P populations at one SNR, or with None as they are drawn from p(z)."""

    snr_db: float | None
    normals: Array  # z [P, 100, dimensions]
    values: Array  # [P, 100, columns]
    mean: Array  # each one's estimate of E f, [P]
    unmixed: Array  # whether it has failed to mix at any rung so far, [P]
    step: float = 1.0  # the size of a move
    is_nested: bool = True  # whether f has never risen much from one rung to the next


class Ladder:
    """Takes populations up the SNRs.

    Args:
        evaluate: gives the values of `rare_events.evaluation` for z and an SNR.
        generators: gives each population's generator of a name.
        dimensions: those of z.
        start_db: where to look for an SNR at which errors are common.
    """

    def __init__(
        self,
        evaluate: Callable[[Array, float], Array],
        generators: Callable[[str], Sequence[Random]],
        dimensions: int,
        start_db: float,
    ) -> None:
        self._evaluate, self._generators = evaluate, generators
        z = np.array([rng.standard_normal((GROUPS, dimensions)) for rng in generators("start")])
        self._rung = _Rung(
            None, z, np.ones((len(z), GROUPS, 1)), np.ones(len(z)), np.zeros(len(z), bool)
        )
        lower = (start_db - 10 * n for n in range(10))
        self._passed_db = next((s for s in lower if self._effective_share(s) > _RUNG), start_db)
        self._stride_db = 1.0

    def at(self, snr_db: float) -> tuple[Array, Array] | None:
        """Return the mean sums [P - 1, sums] and who did not mix, or None beyond the ladder's end.

        Ask for rising SNRs.
        """
        self._climb(snr_db)
        rung = self._rung
        if not rung.is_nested and rung.snr_db != snr_db and rung.mean[0] > LEAST_RATE:
            rung = self._next_rung(snr_db)
        if rung.mean[0] <= LEAST_RATE:
            return None
        values = rung.values if rung.snr_db == snr_db else self._evaluate(rung.normals, snr_db)
        ratios = values[..., _SUMS] / np.maximum(rung.values[..., _RATE, None], TINY)
        return (rung.mean[:, None] * ratios.mean(axis=1))[1:], rung.unmixed[1:]

    def _climb(self, limit_db: float) -> None:
        """Place a rung wherever the pilot's weights have become too uneven."""
        while self._passed_db < limit_db and self._rung.mean[0] > LEAST_RATE:
            snr_db = self._passed_db + self._stride_db
            share = self._effective_share(snr_db)
            if share < _TOO_FAR and self._stride_db > _LEAST_STRIDE_DB:
                self._stride_db /= 2
            elif snr_db > limit_db:
                return
            else:
                self._passed_db = snr_db
                self._rung = self._rung if share > _RUNG else self._next_rung(snr_db)

    def _effective_share(self, snr_db: float) -> float:
        values = self._evaluate(self._rung.normals[:1], snr_db)
        weights = _weights(values, self._rung.values[:1])
        weights /= weights.max() or 1
        return float(weights.mean() ** 2 / max(np.mean(weights**2), TINY))

    def _next_rung(self, snr_db: float) -> _Rung:
        """Weight, resample and move.

        A design may change abruptly with the SNR, as a codebook's entry does. Errors then arise
        where the last rung had no members, and no weight would tell. So the weights are capped, and
        the moved members look back to measure the share that the capped weights account for.
        """
        last, rngs = self._rung, self._generators(f"{snr_db!r} dB")
        values = self._evaluate(last.normals, snr_db)
        weights = _weights(values, last.values)
        kept = np.arange(len(rngs))[:, None], np.array(list(map(_resampled, weights, rngs)))
        normals, values, before = last.normals[kept], values[kept], values[kept][..., _LEVEL]
        step = last.step
        for move in range(1, _MOST_MOVES + 1):
            accepted = self._move(normals, values, snr_db, step, rngs)
            step = min(step * np.exp(2 * (accepted[0].mean() - _ACCEPTANCE)), 1.0)
            memory = _correlation(before, values[..., _LEVEL])
            if move >= _LEAST_MOVES and memory[0] < _MIXED:
                break
        covered = np.ones(len(rngs))
        if last.snr_db is not None:
            earlier = self._evaluate(normals, last.snr_db)[..., _RATE]
            ratios = _MOST_WEIGHT * earlier / np.maximum(values[..., _RATE], TINY)
            covered = np.maximum(np.minimum(ratios, 1).mean(axis=1), 1 / GROUPS)
        mean = last.mean * weights.mean(axis=1) / covered
        unmixed = last.unmixed | (memory > _STUCK) | (mean == 0)
        is_nested = last.is_nested and covered[0] > 0.995
        return _Rung(snr_db, normals, values, mean, unmixed, step, is_nested)

    def _move(
        self, normals: Array, values: Array, snr_db: float, step: float, rngs: Sequence[Random]
    ) -> Array:
        """Make one Metropolis step in place, and return who moved.

        The proposal √(1-h²) z + hξ keeps p(z), so only f decides. Members in fades of unequal
        depth need unequal steps, so each draws its own h.
        """
        uniform = np.array([rng.random((2, GROUPS, 1)) for rng in rngs])
        h = np.minimum(step * 3 ** (2 * uniform[:, 0] - 1), 1)
        proposed = np.array([rng.standard_normal(normals.shape[1:]) for rng in rngs])
        proposed *= h
        proposed += np.sqrt(1 - h**2) * normals
        found = self._evaluate(proposed, snr_db)
        accepted = uniform[:, 1, :, 0] * values[..., _RATE] < found[..., _RATE]
        normals[accepted], values[accepted] = proposed[accepted], found[accepted]
        return np.asarray(accepted)


def _weights(new: Array, old: Array) -> Array:
    return np.asarray(np.minimum(new[..., _RATE] / np.maximum(old[..., _RATE], TINY), _MOST_WEIGHT))


def _resampled(weights: Array, rng: Random) -> Array:
    """Return the members that systematic resampling keeps."""
    edges = np.cumsum(weights)
    points = (rng.random() + np.arange(GROUPS)) / GROUPS * edges[-1]
    return np.asarray(np.searchsorted(edges[:-1], points, "right"))


def _correlation(a: Array, b: Array) -> Array:
    a, b = (x - x.mean(axis=1, keepdims=True) for x in (a, b))
    return np.asarray(np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b) + 1e-12))
