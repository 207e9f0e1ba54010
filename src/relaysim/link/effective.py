"""The effective link y = F x + n, which is all that receivers and selection rules see.

Its axes are [block, user, observation, stream]. An observation is one antenna in one slot. A
combiner, with the axes [block, user, the user's own stream, observation], leaves one sample for
each of the D streams. Where none is given, each user takes its first observation.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relaysim.common.algebra import Array, adjoint, by_user, gram, inner, times
from relaysim.linalg import matmul
from relaysim.link.paths import Forwarded, Path


class EffectiveLink:
    """What the users receive.

    Args:
        *slots: for each slot, the paths that add up in it. A path arrives in one slot only, and
            None stands for a direct link that does not exist. The forwarded path's slot is first.
        noise: σ2², the variance of the users' own noise in each observation.
    """

    def __init__(self, *slots: Sequence[Path | None], noise: float) -> None:
        present = ([path for path in slot if path] for slot in slots)
        self.slots = [slot for slot in present if slot]
        self.noise = noise
        paths = [path for slot in self.slots for path in slot]
        forwarded = [path for path in self.slots[0] if isinstance(path, Forwarded)]
        if not forwarded or len({type(path) for path in paths}) < len(paths):
            raise ValueError("each path arrives in one slot, and the forwarded one in the first")
        (self.forwarded,) = forwarded
        self.antennas = self.forwarded.cascade.second.antennas
        self.observations = self.antennas * len(self.slots)

    def observed(self, sent: Array) -> Array:
        """Return F P [..., K, O, D] for a precoder, or F X [..., K, O, M] for a signal."""
        return self._stacked([_total([p.response(sent) for p in slot]) for slot in self.slots])

    def noiseless(self, signal: Array, node_output: Array) -> Array:
        """Return the samples [N, K, O, M] without the users' noise, given what the node sends."""
        hops = [[path.last_hop(signal, node_output) for path in slot] for slot in self.slots]
        return self._stacked([_total([hop.response(x) for hop, x in slot]) for slot in hops])

    def covariance(self, sent: Array, vectors: int = 1) -> Array:
        """Return that of n, [..., K, O, O]. On estimated channels, n includes their errors.

        `sent` is a precoder, or a signal whose `vectors` columns are averaged over.
        """
        blocks = [self._slot_covariance(slot, sent, vectors) for slot in self.slots]
        leading, size = np.broadcast_shapes(*(b.shape[:-2] for b in blocks)), self.antennas
        found = np.zeros((*leading, self.observations, self.observations), np.complex128)
        for first, block in zip(range(0, self.observations, size), blocks, strict=True):
            found[..., first : first + size, first : first + size] = block
        return found

    def response(self, sent: Array, combiner: Array | None = None) -> Array:
        """Return `observed` after combining, [..., D, columns]."""
        if combiner is None:
            return _total([path.response(sent) for path in self.slots[0]])[..., :: self.antennas, :]
        return combined(combiner, self.observed(sent))

    def variance(self, sent: Array, combiner: Array | None = None, vectors: int = 1) -> Array:
        """Return that of n after combining, [..., D]. See `covariance`."""
        if combiner is None:
            return self._slot_covariance(self.slots[0], sent, vectors)[..., 0, 0].real
        rows = combined(combiner, self.covariance(sent, vectors))
        return np.asarray(np.vecdot(combiner.reshape(rows.shape), rows).real)

    def symbol_variances(self, signal: Array) -> Array:
        """Return the variance of n in each user's first observation of each symbol, [..., K, M]."""
        found = self._noise_covariance(self.slots[0])[..., 0, :1].real
        for covariance, hop, entering in (x for p in self.slots[0] for x in p.leaks(signal)):
            found = found + covariance[..., 0, :1].real * hop.column_powers(entering)
        return found

    def disturbance(self, combiner: Array) -> tuple[Array | float, Array]:
        """Return B [..., Nt, Nt] and n [...]: the streams' `variance` sums to tr(PᴴBP) + n."""
        identity, size = np.eye(self.forwarded.cascade.h1.shape[-1]), self.antennas
        errors: Array | float = 0.0
        noises = []
        for first, slot in zip(range(0, self.observations, size), self.slots, strict=True):
            weights = combiner[..., first : first + size]
            spread = gram(weights.mT, weights.mT).conj()
            noises.append(inner(spread, self._noise_covariance(slot)).sum(axis=-1))
            for covariance, hop, entering in (x for path in slot for x in path.leaks(identity)):
                if hop.error_power:
                    leaked = matmul(adjoint(entering), hop.weighted(entering))
                    errors = errors + times(inner(spread, covariance).sum(axis=-1), leaked)
        return errors, _total(noises)

    def sinr(self, precoder: Array, combiner: Array | None = None) -> Array:
        """Return each stream's SINR, [..., D]. It is 0 for a stream that nothing reaches."""
        own, others = self.own_and_others(precoder, combiner)
        return np.asarray((own.real**2 + own.imag**2) / others)

    def own_and_others(self, precoder: Array, combiner: Array | None = None) -> tuple[Array, Array]:
        """Return each stream's own gain, and the power of its interference and noise, [..., D]."""
        response = self.response(precoder, combiner)
        power = response.real**2 + response.imag**2
        others = np.einsum("...kd,kd->...k", power, 1 - np.eye(power.shape[-1]))
        return np.einsum("...kk->...k", response), others + self.variance(precoder, combiner)

    def _noise_covariance(self, slot: Sequence[Path]) -> Array:
        return _total([self.noise * np.eye(self.antennas), *(p.noise_covariance for p in slot)])

    def _slot_covariance(self, slot: Sequence[Path], sent: Array, vectors: int) -> Array:
        found = self._noise_covariance(slot)
        for covariance, hop, entering in (leak for path in slot for leak in path.leaks(sent)):
            power = inner(entering, hop.weighted(entering)) / vectors
            found = found + times(power[..., None], covariance)
        return found

    def _stacked(self, slots: Sequence[Array]) -> Array:
        each = [by_user(rows, self.antennas) for rows in slots]
        return each[0] if len(each) == 1 else np.concatenate(np.broadcast_arrays(*each), axis=-2)


def combined(combiner: Array | None, observed: Array) -> Array:
    """Return each stream's weighted sum of observations, [..., K, O, ·] to [..., D, ·]."""
    if combiner is None:
        return observed[..., 0, :]
    terms = range(combiner.shape[-1])
    sums = _total([combiner[..., o, None] * observed[..., None, o, :] for o in terms])
    return sums.reshape(*sums.shape[:-3], -1, sums.shape[-1])


def _total(terms: Sequence[Any]) -> Array:
    return np.asarray(sum(terms[1:], start=terms[0]))
