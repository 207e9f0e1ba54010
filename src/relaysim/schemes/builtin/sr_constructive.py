"""Switched relaying that lets interference push symbols deeper into their decision regions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, energy, inner
from relaysim.common.constants import TINY
from relaysim.kernels.designs import Regions
from relaysim.link.system import Noise
from relaysim.schemes import base
from relaysim.schemes.base import Batch
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.switched import Ranking, SwitchedScheme
from relaysim.schemes.wiener import all_weights, at_both_limits, simd_filter, weights, wiener_filter

Cones = tuple[Array, Array, Array]
"""Each symbol's apex, unit axis and exp(j half-angle), as [N, K, M]."""


class Constructive(SwitchedScheme):
    """The paper's relay with symbol-level precoding towards relaxed targets. Not in the paper."""

    label = "SR constructive"
    selection = "mse"

    class Options(base.Options):
        """The scheme's settings."""

        sweeps: int = Field(15, ge=0, le=10_000)
        """Sweeps of projected Gauss-Seidel, starting from the symbols."""

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Minimise tr(SᴴES) over targets S, with E = I - GQ, and send QS."""
        batch = entries.batch
        if batch.engine == "simd":
            return self._pick(entries, _regions(batch), noise, entries._everything)
        Q = wiener_filter(batch, entries.channel, entries.gram, noise)
        E = np.eye(batch.link.users) - entries.channel @ Q
        S = best_targets(E, _cones(batch), self.options.sweeps)
        return _proposal(entries, entries._everything, Q, S, noise)

    def _shortcut(
        self, entries: Entries, noises: Sequence[Noise], by_mse: bool
    ) -> Iterator[Ranking]:
        regions, (a, r) = _regions(entries.batch), all_weights(entries.batch, noises)
        costs = entries._problem.constructive_costs(regions, a, r, self.options.sweeps, by_mse)
        for cost, noise in zip(costs, noises, strict=True):
            yield Ranking(cost, partial(self._pick, entries, regions, noise))

    def _pick(self, entries: Entries, regions: Regions, noise: Noise, index: Array) -> Proposal:
        a, r = weights(entries.batch, noise)
        S = entries._problem.constructive_targets(index, regions, a, r, self.options.sweeps)
        return _proposal(entries, index, simd_filter(entries, index, noise), S, noise)


def _cones(batch: Batch) -> Cones:
    modulation = batch.link.modulation
    labels = modulation.decide(batch.symbols)
    return batch.symbols, modulation.cones[0][labels], modulation.cones[1][labels]


def _regions(batch: Batch) -> Regions:
    """Return the cones for the kernel. Those of a grid are boxes, which are cheaper to enforce."""
    modulation = batch.link.modulation
    if modulation.ring:
        return Regions(*_cones(batch), boxed=False)
    (low, high), labels = modulation.boxes, modulation.decide(batch.symbols)
    return Regions(batch.symbols, low[labels], high[labels], boxed=True)


def best_targets(E: Array, cones: Cones, sweeps: int) -> Array:
    """Return the targets S [N, L, K, M] that projected Gauss-Seidel finds for E [N, L, K, K]."""
    B, axis, edge = (part[:, None] for part in cones)
    S = np.repeat(B, E.shape[1], axis=1)
    rows = E / np.maximum(np.einsum("...kk->...k", E).real, TINY)[..., None]
    for _ in range(sweeps):
        for k in range(S.shape[2]):
            free = S[:, :, k] - (rows[:, :, k, None] @ S)[:, :, 0]
            z = _onto_cone((free - B[:, :, k]) * axis[:, :, k].conj(), edge[:, :, k])
            S[:, :, k] = B[:, :, k] + z * axis[:, :, k]
    return S


def _onto_cone(z: Array, edge: Array) -> Array:
    """Project onto the cone around the positive real axis that `edge` bounds."""
    along, across = z.real, np.abs(z.imag)
    inside = (across * edge.real <= along * edge.imag) & (along >= 0)
    length = np.maximum(along * edge.real + across * edge.imag, 0)
    return np.where(inside, z, length * edge.real + 1j * np.copysign(length * edge.imag, z.imag))


def _proposal(entries: Entries, index: Array, Q: Array, S: Array, noise: Noise) -> Proposal:
    batch = entries.batch
    X, beta, g = at_both_limits(batch, Q @ S, batch.link.block_length, noise)
    unbiased = None
    if batch.link.modulation.needs_gain:  # one real gain per block removes the MMSE bias
        mean = batch.h2[:, None] @ (entries.codebook[index] @ (batch.h1[:, None] @ X))
        unbiased = energy(S) / np.maximum(beta * inner(S, mean), np.sqrt(TINY))
    return Proposal(signal=X, relay_gain=beta, user_gain=g, decision_gain=unbiased, target=S)


SCHEME = Constructive
