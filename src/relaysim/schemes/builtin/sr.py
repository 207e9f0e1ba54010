"""Switched relaying with the paper's iterative design."""

from collections.abc import Iterator, Sequence

from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.iterative import KERNELS, iterative_design, iterative_rankings
from relaysim.schemes.predicted_ser import kernel_ranks
from relaysim.schemes.simd import simd_problem
from relaysim.schemes.switched import Ranking, SwitchedScheme


class SwitchedRelaying(SwitchedScheme):
    """The paper's scheme: an iterative robust MMSE design per codebook entry, then selection."""

    label = "SR"
    selection_may_overspend = True
    design_microseconds, simd_microseconds = 20.0, 0.08
    simd_kernels = KERNELS
    ranks_by_cost_alone = staticmethod(kernel_ranks)

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Run the iteration of the paper's Table I."""
        return iterative_design(entries, noise)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """On the SIMD engine, rank at all SNRs in one pass."""
        if kernel_ranks(entries.batch, rule):
            return iterative_rankings(entries.batch, simd_problem(entries), noises, rule)
        return super().rank_entries(entries, noises, rule)


PLUGIN = SwitchedRelaying
STYLE = "#0072B2", "o"
