"""Switched relaying with the paper's iterative design."""

from collections.abc import Iterator, Sequence

from relaysim.kernels.iteration import least_costs
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal, narrowed
from relaysim.schemes.iterative import KERNELS, iterative_design, iterative_rankings
from relaysim.schemes.selection import KernelCost, kernel_cost
from relaysim.schemes.simd import kernel_ranks_precoders, simd_problem, variances
from relaysim.schemes.switched import Ranking, SwitchedScheme


class SwitchedRelaying(SwitchedScheme):
    """The paper's scheme: an iterative robust MMSE design per codebook entry, then selection."""

    label = "SR"
    STYLE = "#0072B2", "o"
    needs_a_relay = "sets the node's gain together with the precoder"
    selection_may_overspend = True
    design_microseconds, simd_microseconds = 20.0, 0.08
    simd_kernels = (*KERNELS, "rough", "bracket")
    ranks_by_cost_alone = staticmethod(kernel_ranks_precoders)

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Run the iteration of the paper's Table I."""
        return iterative_design(entries, noise)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """On the SIMD engine, rank at all SNRs in one pass."""
        cost = kernel_cost(entries.batch, rule)
        if cost is None:
            return super().rank_entries(entries, noises, rule)
        if entries.costs_only and entries.sizes and cost is not KernelCost.SER:
            return (_shortlisted(entries, noise, cost) for noise in noises)
        return iterative_rankings(entries, simd_problem(entries), noises, cost)


def _shortlisted(entries: Entries, noise: Noise, cost: KernelCost) -> Ranking:
    """Rank in float32, and design in float64 only for the entries that may win."""
    by_mse = cost is KernelCost.MSE
    costs = least_costs(simd_problem(entries), variances([noise]), by_mse, entries.sizes)
    return Ranking(costs, lambda index: narrowed(iterative_design(entries, noise), index))
