"""Switched relaying with the paper's iterative design."""

from collections.abc import Iterator, Sequence

from relaysim.common.algebra import Array
from relaysim.kernels.iteration import least_costs
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.iterative import KERNELS, iterative_design, iterative_rankings
from relaysim.schemes.predicted_ser import kernel_ranks
from relaysim.schemes.simd import kernel_serves, simd_problem, variances
from relaysim.schemes.switched import Ranking, SwitchedScheme


class SwitchedRelaying(SwitchedScheme):
    """The paper's scheme: an iterative robust MMSE design per codebook entry, then selection."""

    label = "SR"
    selection_may_overspend = True
    design_microseconds, simd_microseconds = 20.0, 0.08
    simd_kernels = (*KERNELS, "rough", "bracket")
    ranks_by_cost_alone = staticmethod(kernel_ranks)

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Run the iteration of the paper's Table I."""
        return iterative_design(entries, noise)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """On the SIMD engine, rank at all SNRs in one pass."""
        return SwitchedRelaying._rank_within(self, entries, noises, rule, ())

    def _rank_within(
        self, entries: Entries, noises: Sequence[Noise], rule: str, sizes: Sequence[int], /
    ) -> Iterator[Ranking]:
        if kernel_ranks(entries.batch, rule):
            return iterative_rankings(entries.batch, simd_problem(entries), noises, rule, sizes)
        return super().rank_entries(entries, noises, rule)

    def _least_costs(self, entries: Entries, noise: Noise, rule: str, /) -> Array:
        if kernel_serves(entries.batch, rule):
            return least_costs(simd_problem(entries), variances([noise]), rule == "mse")
        return super()._least_costs(entries, noise, rule)


PLUGIN = SwitchedRelaying
STYLE = "#0072B2", "o"
