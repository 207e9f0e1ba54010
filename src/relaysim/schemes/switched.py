"""The interface of schemes that switch the relay between codebook entries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from relaysim.common.algebra import Array, times
from relaysim.link.batch import Batch
from relaysim.link.design import Processing
from relaysim.link.system import Noise
from relaysim.plugins.faults import BadOutput
from relaysim.schemes.alignment import with_relay_gain
from relaysim.schemes.base import BaseScheme
from relaysim.schemes.checks import check_proposal
from relaysim.schemes.entries import Entries, Proposal, narrowed
from relaysim.schemes.selection import selection_cost


@dataclass(frozen=True)
class Ranking:
    """How a scheme rates all entries at one SNR.

    Attributes:
        cost: [N, L]; the least wins.
        pick: given the indices [N, J] of some entries, it returns their `Proposal`, with L = J.
        iterations: as in a `Proposal`, for all entries.
        stop: likewise.
    """

    cost: Array
    pick: Callable[[Array], Proposal]
    iterations: Array | None = None
    stop: Array | None = None


class SwitchedScheme(BaseScheme):
    """A scheme with side information: the BS and the relay share nothing but its bits.

    Implement `propose`, which runs at the BS. The simulator supplies the codebook, selects an
    entry, quantises β and sends both over the signalling channel to `relay`.
    """

    selection: ClassVar[str] = "distance"
    """The selection rule, where the settings name none."""
    selection_may_overspend: ClassVar[bool] = False
    """Silences the warning that selection, quantisation or signalling errors overspend power."""
    design_microseconds = 20.0

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Design for every channel and entry, at one SNR."""
        raise NotImplementedError(
            f"{type(self).__name__} must define propose(self, entries, noise)"
        )

    def relay(self, entry: Array, gain: Array, /) -> Array | Processing:
        """Return W or a function, from the entries T and β [N] as received."""
        return times(gain, entry)

    def realign(self, batch: Batch, chosen: Proposal, gain: Array, noise: Noise, /) -> Proposal:
        """Return the chosen proposal (L = 1) once the BS knows the quantised β, `gain` [N, 1].

        By default, one with a `modulo` keeps gβX as it was, so that the lattice stays aligned: X
        shrinks if the relay would exceed its power, and g makes up for the rest. That assumes
        W = βT. Any other proposal is sent as it is. The relay gets `gain` either way.
        """
        return chosen if chosen.modulo is None else with_relay_gain(batch, chosen, gain, noise)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """Rank the entries at each noise level in turn.

        Override this for a fast path: one that shares work between SNRs, or that completes the
        design for the winners only. A subclass that replaces `propose` does not inherit it.
        """
        for noise in noises:
            proposal = check_proposal(self.propose(entries, noise), entries)
            cost = selection_cost(rule, entries, proposal, noise)
            yield Ranking(cost, partial(narrowed, proposal), proposal.iterations, proposal.stop)

    def ranks_by_cost_alone(self, batch: Batch, rule: str, /) -> bool:
        """Return true if `rank_entries` computes only a cost for each entry, and no precoder.

        relaysim sizes its batches to hold every entry's matrices. If none are formed, it can pass
        more realizations in each call, which is faster.
        """
        return False


def has_own_ranking(scheme: SwitchedScheme) -> bool:
    """Return whether `rank_entries` belongs to this `propose`, and not to one that it replaces."""
    defined = (vars(kind).keys() & {"propose", "rank_entries"} for kind in type(scheme).__mro__)
    return "rank_entries" in next(filter(None, defined))


def rankings(
    scheme: SwitchedScheme, entries: Entries, noises: Sequence[Noise], rule: str
) -> Iterator[Ranking]:
    """Yield a scheme's rankings, checked."""
    shape = len(entries.batch.h1), len(entries.codebook)
    own = has_own_ranking(scheme)
    rank = scheme.rank_entries if own else partial(SwitchedScheme.rank_entries, scheme)
    found = iter(rank(entries, tuple(noises), rule))
    for _ in noises:
        ranking = next(found, None)
        if not isinstance(ranking, Ranking):
            raise BadOutput("`rank_entries` must yield a relaysim.parts.Ranking for each noise")
        if np.shape(ranking.cost) != shape:
            raise BadOutput(
                f"`cost` has shape {np.shape(ranking.cost)}; it must be [N, L] = {shape}"
            )
        yield ranking


def best_entries(cost: Array) -> tuple[Array, Array]:
    """Return the index [N] of the least of the costs [N, L], and that cost."""
    index = cost.argmin(axis=1)
    least = cost[np.arange(len(index)), index]
    if np.isnan(least).any():  # argmin favours NaN
        raise BadOutput("the selection cost of an entry is NaN")
    return index, least
