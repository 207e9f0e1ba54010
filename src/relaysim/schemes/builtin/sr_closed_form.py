"""Switched relaying with the optimal linear precoder."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels.designs import Problem
from relaysim.linalg import eigh
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.selection import KernelCost, kernel_cost, kernels_design
from relaysim.schemes.simd import (
    every_entry,
    kernel_ranks_precoders,
    reception,
    simd_problem,
    variances,
)
from relaysim.schemes.switched import Ranking, SwitchedScheme
from relaysim.schemes.wiener import all_weights, at_both_limits, filters, simd_filter


class ClosedForm(SwitchedScheme):
    """Switching with the MSE optimum for a common user gain. Not in the paper."""

    label = "SR closed form"
    STYLE = "#56B4E9", "X"
    selection_may_overspend = True
    design_microseconds, simd_microseconds = 6.0, 0.08
    simd_kernels = ("closed_form", "precoder", "eigh")
    ranks_by_cost_alone = staticmethod(kernel_ranks_precoders)

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Scale the transmit Wiener filter to both power limits."""
        if kernels_design(entries.batch):
            return _pick(entries, simd_problem(entries), noise, every_entry(entries))
        return _proposal(entries, filters(entries, noise)[0], noise)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """On the SIMD engine, form the matrices of the winners only."""
        kind = kernel_cost(entries.batch, rule)
        if kind is None:
            yield from super().rank_entries(entries, noises, rule)
            return
        problem, (a, r) = simd_problem(entries), all_weights(entries.batch, noises)
        if kind is KernelCost.SER:
            designs = a.T[..., None], r.T[..., None], np.array(-1.0)
            users = reception(entries.batch, problem)
            costs = users.error_rates(variances(noises), designs, entries.sizes)
        else:
            modes = None if kind is KernelCost.MSE else eigh(problem.symbol_gram)
            costs = list(problem.closed_form_costs(a, r, modes))
        for cost, noise in zip(costs, noises, strict=True):
            yield Ranking(cost, partial(_pick, entries, problem, noise))


def _proposal(entries: Entries, Q: Array, noise: Noise) -> Proposal:
    P, beta, g = at_both_limits(entries.batch, Q, 1, noise)
    return Proposal(precoder=P, relay_gain=beta, user_gain=g)


def _pick(entries: Entries, problem: Problem, noise: Noise, index: Array) -> Proposal:
    return _proposal(entries, simd_filter(entries.batch, problem, index, noise), noise)
