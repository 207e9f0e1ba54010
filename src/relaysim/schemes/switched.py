"""The interface of schemes that switch the relay between codebook entries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import ClassVar

import numpy as np

from relaysim.common.algebra import Array, times
from relaysim.link.design import Processing
from relaysim.link.system import Noise
from relaysim.plugins.faults import BadOutput
from relaysim.schemes.alignment import with_relay_gain
from relaysim.schemes.base import BaseScheme, Batch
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
    """A scheme with side information: a BS half and a relay half, joined only by the bits.

    Implement `propose`, the BS half. The simulator supplies the codebook, selects an entry,
    quantises β and sends both over the signalling channel to `relay`.
    """

    selection: ClassVar[str] = "distance"
    """The selection rule, where the settings name none."""
    selection_may_overspend: ClassVar[bool] = False
    """Silences the warning that choosing by the block has pushed the mean power over a limit."""
    design_microseconds = 20.0

    def __init_subclass__(cls, **keywords: object) -> None:
        """Keep a new `propose` from inheriting the fast path of the design that it replaces."""
        super().__init_subclass__(**keywords)
        author = next(kind for kind in cls.__mro__ if {"propose", "rank_entries"} & set(vars(kind)))
        stale = [name for name in ("_rank_within", "_least_costs") if name not in vars(author)]
        if "rank_entries" not in vars(author):
            stale += ["rank_entries", "ranks_by_cost_alone"]
        for name in stale:
            setattr(cls, name, getattr(SwitchedScheme, name))

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Design for every channel and entry, at one SNR."""
        raise NotImplementedError(
            f"{type(self).__name__} must define propose(self, entries, noise)"
        )

    def relay(self, entry: Array, gain: Array, /) -> Array | Processing:
        """Return W [N, Nr, Nr] or a function, from T [N, Nr, Nr] and β [N] as received."""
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
        design for the winners only.
        """
        for noise in noises:
            proposal = check_proposal(self.propose(entries, noise), entries)
            cost = selection_cost(rule, entries, proposal, noise)
            yield Ranking(cost, partial(narrowed, proposal), proposal.iterations, proposal.stop)

    def ranks_by_cost_alone(self, batch: Batch, rule: str, /) -> bool:
        """Say whether `rank_entries` holds no matrix of a loser. It then gets larger batches."""
        return False

    def _rank_within(
        self, entries: Entries, noises: Sequence[Noise], rule: str, sizes: Sequence[int], /
    ) -> Iterator[Ranking]:
        """Rank likewise. With `sizes`, only the least cost among so many entries need be exact."""
        return self.rank_entries(entries, noises, rule)

    def _least_costs(self, entries: Entries, noise: Noise, rule: str, /) -> Array:
        """Return costs [N, L], of which only each channel's least need be exact."""
        return next(rankings(self, entries, [noise], rule, [len(entries.codebook)])).cost


def rankings(
    scheme: SwitchedScheme,
    entries: Entries,
    noises: Sequence[Noise],
    rule: str,
    sizes: Sequence[int] = (),
) -> Iterator[Ranking]:
    """Yield a scheme's rankings, checked. `sizes` are the nested codebooks to be chosen from."""
    shape = len(entries.batch.h1), len(entries.codebook)
    found = iter(scheme._rank_within(entries, tuple(noises), rule, sizes))
    for _ in noises:
        ranking = next(found, None)
        if not isinstance(ranking, Ranking):
            raise BadOutput("`rank_entries` must yield a relaysim.parts.Ranking for each noise")
        if np.shape(ranking.cost) != shape:
            raise BadOutput(
                f"`cost` has shape {np.shape(ranking.cost)}; it must be [N, L] = {shape}"
            )
        yield ranking


def winners(scheme: SwitchedScheme, entries: Entries, noise: Noise, rule: str) -> Array:
    """Return each channel's best entry, [N]."""
    return best_entries(scheme._least_costs(entries, noise, rule))[0]


def best_entries(cost: Array) -> tuple[Array, Array]:
    """Return the index [N] of the least of the costs [N, L], and that cost."""
    index = cost.argmin(axis=1)
    least = cost[np.arange(len(index)), index]
    if np.isnan(least).any():  # argmin favours NaN
        raise BadOutput("the selection cost of an entry is NaN")
    return index, least


def in_pieces(
    scheme: SwitchedScheme, batch: Batch, rule: str, entries: int, points: int
) -> Iterator[slice]:
    """Cut a batch into equal pieces to rank: large enough to amortise a call, within the caches."""
    if scheme.ranks_by_cost_alone(batch, rule):
        most = 2**21 // (entries * (points + 8))
    else:
        antennas = max(batch.link.bs_antennas, batch.link.relay_antennas)
        most = 2**17 // (entries * antennas * max(antennas, batch.symbols.shape[-1]))
    count = len(batch.h1)
    pieces = ceil(count / max(most, 1))
    step = ceil(count / pieces)
    for first in range(0, count, step):
        yield slice(first, min(first + step, count))
