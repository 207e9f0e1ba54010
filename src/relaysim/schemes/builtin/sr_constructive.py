"""Switched relaying that lets interference push symbols deeper into their decision regions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, energy, inner
from relaysim.common.constants import TINY
from relaysim.kernels import constructive as kernel
from relaysim.kernels.constructive import Regions
from relaysim.kernels.designs import Problem
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.schemes.entries import Entries, Proposal, link_through, picked
from relaysim.schemes.selection import KernelCost, kernel_cost, kernels_design
from relaysim.schemes.simd import every_entry, kernel_ranks_signals, simd_problem
from relaysim.schemes.switched import Ranking, SwitchedScheme
from relaysim.schemes.wiener import all_weights, at_both_limits, filters, simd_filter, weights

Cones = tuple[Array, Array, Array]
"""Each symbol's apex, unit axis and exp(j half-angle), as [N, K, M]."""


class Constructive(SwitchedScheme):
    """Switching with symbol-level precoding towards relaxed targets. Not in the paper."""

    label = "SR constructive"
    STYLE = "#882255", "*"
    selection = "mse"
    selection_may_overspend = True
    design_microseconds, simd_microseconds = 60.0, 0.8
    simd_kernels = ("constructive", "precoder")
    ranks_by_cost_alone = staticmethod(kernel_ranks_signals)

    class Options(base.Options):
        """The scheme's settings."""

        sweeps: int = Field(15, ge=0, le=10_000)
        """Sweeps of projected Gauss-Seidel, starting from the symbols."""

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Minimise tr(VᴴEV) over targets V, with E = I - GQ, and send QV."""
        batch = entries.batch
        if kernels_design(batch):
            problem = simd_problem(entries)
            return self._pick(entries, problem, _regions(batch), noise, every_entry(entries))
        Q, G = filters(entries, noise)
        E = np.eye(batch.link.users) - G @ Q
        V = best_targets(E, _cones(batch), self.options.sweeps)
        return _proposal(entries, Q, V, noise, self.options.sweeps)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """On the SIMD engine, form the signals of the winners only."""
        batch = entries.batch
        if not kernel_ranks_signals(batch, rule):
            yield from super().rank_entries(entries, noises, rule)
            return
        problem, regions = simd_problem(entries), _regions(batch)
        a, r = all_weights(batch, noises)
        by_mse = kernel_cost(batch, rule) is KernelCost.MSE
        costs = kernel.costs(problem, regions, a, r, self.options.sweeps, by_mse)
        for cost, noise in zip(costs, noises, strict=True):
            pick = partial(self._pick, entries, problem, regions, noise)
            yield Ranking(cost, pick, np.broadcast_to(self.options.sweeps, cost.shape))

    def _pick(
        self, entries: Entries, problem: Problem, regions: Regions, noise: Noise, index: Array
    ) -> Proposal:
        a, r = weights(entries.batch, noise)
        V = kernel.targets(problem, index, regions, a, r, self.options.sweeps)
        Q = simd_filter(entries.batch, problem, index, noise)
        return _proposal(picked(entries, index), Q, V, noise, self.options.sweeps)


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
    """Return the targets V [N, L, K, M] that projected Gauss-Seidel finds for E [N, L, K, K]."""
    S, axis, edge = (part[:, None] for part in cones)
    V = np.repeat(S, E.shape[1], axis=1)
    rows = E / np.maximum(np.einsum("...kk->...k", E).real, TINY)[..., None]
    for _ in range(sweeps):
        for k in range(V.shape[2]):
            free = V[:, :, k] - (rows[:, :, k, None] @ V)[:, :, 0]
            z = _onto_cone((free - S[:, :, k]) * axis[:, :, k].conj(), edge[:, :, k])
            V[:, :, k] = S[:, :, k] + z * axis[:, :, k]
    return V


def _onto_cone(z: Array, edge: Array) -> Array:
    """Project onto the cone around the positive real axis that `edge` bounds."""
    along, across = z.real, np.abs(z.imag)
    inside = (across * edge.real <= along * edge.imag) & (along >= 0)
    length = np.maximum(along * edge.real + across * edge.imag, 0)
    return np.where(inside, z, length * edge.real + 1j * np.copysign(length * edge.imag, z.imag))


def _proposal(entries: Entries, Q: Array, V: Array, noise: Noise, sweeps: int) -> Proposal:
    batch = entries.batch
    X, beta, g = at_both_limits(batch, Q @ V, batch.link.block_length, noise)
    unbiased = None
    if batch.link.modulation.needs_gain:  # one real gain per block removes the MMSE bias
        mean = link_through(entries, beta, noise).response(X)
        unbiased = energy(V) / np.maximum(inner(V, mean), np.sqrt(TINY))
    return Proposal(
        signal=X,
        relay_gain=beta,
        user_gain=g,
        decision_gain=unbiased,
        target=V,
        iterations=np.broadcast_to(sweeps, g.shape),
    )
