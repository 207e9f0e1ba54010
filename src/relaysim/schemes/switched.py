"""The interface of schemes that switch the relay between codebook entries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from relaysim.common.algebra import Array, times
from relaysim.link.system import Noise
from relaysim.schemes.base import BaseScheme
from relaysim.schemes.checks import check_proposal
from relaysim.schemes.entries import Entries, Proposal, narrowed
from relaysim.schemes.selection import selection_cost


@dataclass(frozen=True)
class Ranking:
    """The costs [N, L] of all entries at one SNR, and a way to get the winners' proposals."""

    cost: Array
    pick: Callable[[Array], Proposal]
    iterations: Array | None = None
    stop: Array | None = None


class SwitchedScheme(BaseScheme):
    """A scheme with side information: a BS half and a relay half, joined only by the bits.

    Implement `propose`, the BS half. The simulator supplies the codebook, selects an entry,
    quantises β and sends both over the signalling channel to `relay`.
    """

    selection: ClassVar[str] = "distance"
    """The selection rule, where the settings name none."""

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Design for every channel and entry, at one SNR."""
        raise NotImplementedError(
            f"{type(self).__name__} must define propose(self, entries, noise)"
        )

    def relay(self, entry: Array, gain: Array, /) -> Array:
        """Return W [N, Nr, Nr] from the entry T [N, Nr, Nr] and the gain β [N] as received."""
        return times(gain, entry)

    def _shortcut(
        self, entries: Entries, noises: Sequence[Noise], by_mse: bool
    ) -> Iterator[Ranking]:
        """Rank on the SIMD engine without forming the losers' matrices."""
        raise NotImplementedError


def rankings(
    scheme: SwitchedScheme, entries: Entries, noises: Sequence[Noise], rule: str
) -> Iterator[Ranking]:
    """Rank the entries at each noise level in turn."""
    # A subclass that changes `propose` must not inherit the kernel of the design it replaces.
    author = next(kind for kind in type(scheme).__mro__ if "propose" in vars(kind))
    if entries.batch.engine == "simd" and rule != "ser" and "_shortcut" in vars(author):
        yield from scheme._shortcut(entries, noises, rule == "mse")
        return
    for noise in noises:
        proposal = check_proposal(scheme.propose(entries, noise), entries)
        cost = selection_cost(rule, entries, proposal, noise)
        yield Ranking(cost, partial(narrowed, proposal), proposal.iterations, proposal.stop)
