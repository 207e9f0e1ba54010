"""Switching with the precoder of the highest weighted sum rate."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, energy, trace
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.schemes.entries import Entries, Proposal, link_through, picked
from relaysim.schemes.selection import selection_cost
from relaysim.schemes.sum_rate import best_precoder, reception_of, worth_sending
from relaysim.schemes.switched import Ranking, SwitchedScheme
from relaysim.schemes.tiling import proposed_at_once, tiles
from relaysim.schemes.wiener import at_both_limits, filters


class SwitchedWmmse(SwitchedScheme):
    """`wmmse` for P alone, with T from the codebook. Not in the paper."""

    label = "SR-WMMSE"
    STYLE = "#D55E00", "<"
    selection = "rate"
    design_microseconds = 30.0
    switches_streams_off = True

    class Options(base.Options):
        """The scheme's settings."""

        rounds: int = Field(50, ge=0, le=10_000)
        """The rounds for the chosen entry, starting from `sr_closed_form`."""
        ranking_rounds: int = Field(3, ge=0, le=10_000)
        """The rounds for every entry, before one is chosen."""

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Run all rounds for every entry."""
        return _design(entries, noise, self.options.rounds)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """Rank after a few rounds, and run all rounds for the winners only."""
        batch, rounds = entries.batch, min(self.options.rounds, self.options.ranking_rounds)
        costs = []
        for tile in tiles(0, len(batch.h1), proposed_at_once(batch, len(entries.codebook))):
            few = Entries(batch[tile], entries.codebook)
            costs.append([selection_cost(rule, few, _design(few, n, rounds), n) for n in noises])
        for cost, noise in zip(np.concatenate(costs, axis=1), noises, strict=True):
            yield Ranking(cost, partial(self._pick, entries, noise))

    def ranks_by_cost_alone(self, batch: Batch, rule: str, /) -> bool:
        """It cuts its own tiles, so that the winners' many rounds serve many blocks at once."""
        return True

    def _pick(self, entries: Entries, noise: Noise, index: Array) -> Proposal:
        return self.propose(picked(entries, index), noise)


def _design(entries: Entries, noise: Noise, rounds: int) -> Proposal:
    batch = entries.batch
    P, beta, _ = at_both_limits(batch, filters(entries, noise)[0], 1, noise)
    for _ in range(rounds):
        link = link_through(entries.whole, beta, noise)
        users = reception_of(link, P, batch.link.user_weights)
        P, beta, _ = at_both_limits(batch, best_precoder(batch, link, users, noise), 1, noise)
    active = worth_sending(link_through(entries.whole, beta, noise), P, batch.link.user_weights)
    P, beta, _ = at_both_limits(batch, P * active[..., None, :], 1, noise)
    link = link_through(entries, beta, noise)
    F = link.response(P)
    common_gain = trace(F) / (energy(F) + link.variance(P).sum(axis=-1))
    return Proposal(precoder=P, relay_gain=beta, user_gain=np.asarray(common_gain), active=active)
