"""The two halves of a switched scheme, and the bits between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import CONVERGED, TWO_CYCLE
from relaysim.link.system import Noise
from relaysim.link.transmission import Design
from relaysim.schemes.base import Batch
from relaysim.schemes.checks import BadOutput
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.switched import Ranking, SwitchedScheme, rankings
from relaysim.signalling.quantiser import quantise
from relaysim.signalling.side_information import Code, deliver


@dataclass(frozen=True)
class Message:
    """The index of an entry and its gain β, each [N]."""

    index: Array
    gain: Array


@dataclass(frozen=True)
class Choice:
    """The BS's decision among the first `size` entries, at one SNR."""

    ranking: Ranking
    size: int
    index: Array
    proposal: Proposal  # of the chosen entries, with L = 1

    @property
    def message(self) -> Message:
        """What the BS wants the relay to use."""
        return Message(self.index, self.proposal.relay_gain[:, 0])

    def design(self, relay: Array) -> Design:
        """Return the BS's design, with the relay matrix that was really used."""
        shared = {field.name for field in fields(Design)} - {"iterations"}
        parts = {name: getattr(self.proposal, name, None) for name in shared}
        values = {k: v[:, 0] if np.ndim(v) else v for k, v in parts.items() if v is not None}
        # Convergence is averaged over all the designs that the BS ran, chosen or not.
        if self.ranking.iterations is not None:
            values["iterations"] = self._mean(self.ranking.iterations)
        if self.ranking.stop is not None:
            values["unconverged"] = self._mean(self.ranking.stop != CONVERGED)
            values["two_cycle"] = self._mean(self.ranking.stop == TWO_CYCLE)
        return Design(relay=relay, **values)

    def _mean(self, values: Array) -> Array:
        return np.asarray(np.einsum("nl->n", values[:, : self.size].astype(np.int32)) / self.size)


def choices(
    scheme: SwitchedScheme,
    batch: Batch,
    codebook: Array,
    noises: Sequence[Noise],
    rule: str,
    sizes: Sequence[int],
) -> Iterator[dict[int, Choice]]:
    """Yield, for each noise level, the choice within each size of a nested codebook."""
    for ranking in rankings(scheme, Entries(batch, codebook[: max(sizes)]), noises, rule):
        found = {}
        for size in sizes:
            index = ranking.cost[:, :size].argmin(axis=1)
            if np.isnan(ranking.cost[np.arange(len(index)), index]).any():  # argmin favours NaN
                raise BadOutput("the selection cost of an entry is NaN")
            found[size] = Choice(ranking, size, index, ranking.pick(index[:, None]))
        yield found


def signalled(
    sent: Message, levels: Array | None, code: Code, bit_error: float, flips: Array
) -> Message:
    """Return what the relay receives. Without quantiser `levels`, β arrives intact."""
    steps = 1 if levels is None else len(levels)
    word = sent.index * steps + (0 if levels is None else quantise(sent.gain, levels))
    if bit_error:
        word = deliver(word, code, bit_error, flips)
    return Message(word // steps, sent.gain if levels is None else levels[word % steps])
