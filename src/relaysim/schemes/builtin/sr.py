"""Switched relaying with the paper's iterative design."""

from collections.abc import Iterator, Sequence

from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.iterative import iterative_design, iterative_rankings
from relaysim.schemes.switched import Ranking, SwitchedScheme


class SwitchedRelaying(SwitchedScheme):
    """The paper's scheme: an iterative robust MMSE design per codebook entry, then selection."""

    label = "SR"

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Run the iteration of the paper's Table I."""
        return iterative_design(entries, noise)

    def _shortcut(
        self, entries: Entries, noises: Sequence[Noise], by_mse: bool
    ) -> Iterator[Ranking]:
        return iterative_rankings(entries, noises, by_mse)


SCHEME = SwitchedRelaying
