"""A switched scheme's choice of an entry for each block."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import CONVERGED, TWO_CYCLE
from relaysim.common.read_only import read_only
from relaysim.link.batch import Batch
from relaysim.link.design import Design, Processing
from relaysim.link.records import Record, join
from relaysim.link.system import Noise
from relaysim.schemes.checks import check_proposal, check_relay
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.switched import Ranking, SwitchedScheme, best_entries, rankings
from relaysim.schemes.tiling import ranked_at_once, sent_at_once, tiles, waiting_at_once


@dataclass(frozen=True)
class Choice(Record):
    """The entries that the BS chose for N blocks, at one SNR."""

    index: Array
    proposal: Proposal  # of the chosen entries, with L = 1
    cost: Array  # of those, [N]
    all_costs: Array | None  # [N, L], if they were asked for
    iterations: Array | float = 0.0  # these three are means over all entries, chosen or not
    unconverged: Array | float = 0.0
    two_cycle: Array | float = 0.0

    def design(self, relay: Array | Processing, batch: Batch) -> Design:
        """Return the BS's design, with the relay that was really used."""
        values = {}
        for name in ("precoder", "signal", "user_gain", "decision_gain", "modulo", "active"):
            value = getattr(self.proposal, name)
            values[name] = value[:, 0] if np.ndim(value) else value
        return Design(
            relay=check_relay(relay, batch),
            receiver=self.proposal.receiver,
            iterations=self.iterations,
            unconverged=self.unconverged,
            two_cycle=self.two_cycle,
            **values,
        )


@dataclass(frozen=True)
class Chooser:
    """A switched scheme with its selection rule, and the sizes of a nested codebook."""

    scheme: SwitchedScheme
    rule: str
    codebook: Array
    sizes: tuple[int, ...]
    all_costs: bool  # whether a `Choice` is to hold the exact cost of every entry

    def blocks_at_once(self, batch: Batch, noises: int, relays: int) -> int:
        """Return how many blocks to decide on and send together."""
        waiting = waiting_at_once(batch.link, noises * len(self.sizes) * relays)
        return min(sent_at_once(batch.link, relays), max(self._ranked(batch, noises), waiting))

    def _ranked(self, batch: Batch, noises: int) -> int:
        return ranked_at_once(self.scheme, batch, self.rule, len(self.codebook), noises)

    def __call__(self, batch: Batch, noises: Sequence[Noise]) -> Iterable[dict[int, Choice]]:
        """Return, for each noise level in turn, the choice within each size."""
        cuts = list(tiles(0, len(batch.h1), self._ranked(batch, len(noises))))
        if len(cuts) == 1:
            return self._choices(batch, noises)
        by_tile = [list(self._choices(batch[tile], noises)) for tile in cuts]
        counts = [tile.stop - tile.start for tile in cuts]
        return (
            {size: join([by_size[size] for by_size in found], counts) for size in self.sizes}
            for found in zip(*by_tile, strict=True)
        )

    def _choices(self, batch: Batch, noises: Sequence[Noise]) -> Iterator[dict[int, Choice]]:
        entries = Entries(batch, self.codebook, () if self.all_costs else self.sizes)
        for ranking in rankings(self.scheme, entries, noises, self.rule):
            yield {size: self._choice(entries, ranking, size) for size in self.sizes}

    def _choice(self, entries: Entries, ranking: Ranking, size: int) -> Choice:
        index, cost = best_entries(ranking.cost[:, :size])
        winners = check_proposal(ranking.pick(read_only(index[:, None])), entries, count=1)
        all_costs = ranking.cost if self.all_costs else None
        return Choice(index, winners, cost, all_costs, **_convergence(ranking, size))


def _convergence(ranking: Ranking, size: int) -> dict[str, Array]:
    def mean(values: Array) -> Array:
        return read_only(np.einsum("nl->n", values[:, :size].astype(np.int32)) / size)

    found = {} if ranking.iterations is None else {"iterations": mean(ranking.iterations)}
    if ranking.stop is not None:
        found["unconverged"] = mean(ranking.stop != CONVERGED)
        found["two_cycle"] = mean(ranking.stop == TWO_CYCLE)
    return found
