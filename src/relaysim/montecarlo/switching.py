"""The two halves of a switched scheme, and the bits between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import CONVERGED, TWO_CYCLE
from relaysim.common.read_only import read_only
from relaysim.link.design import Design, Processing
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch
from relaysim.schemes.checks import check_proposal, check_receiver, check_relay
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.switched import Ranking, SwitchedScheme, best_entries, rankings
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

    size: int
    index: Array
    proposal: Proposal  # of the chosen entries, with L = 1
    cost: Array  # of those, [N]
    iterations: Array | None  # these three are means over all entries, chosen or not
    unconverged: Array | None
    two_cycle: Array | None
    all_costs: Array | None  # [N, L], if they were asked for

    @property
    def message(self) -> Message:
        """What the BS wants the relay to use."""
        return Message(self.index, self.proposal.relay_gain[:, 0])

    def design(self, relay: Array | Processing, batch: Batch) -> Design:
        """Return the BS's design, with the relay that was really used."""
        values = {}
        for name in ("precoder", "signal", "user_gain", "decision_gain", "modulo"):
            value = getattr(self.proposal, name)
            values[name] = value[:, 0] if np.ndim(value) else value
        values["receiver"] = check_receiver(self.proposal, batch)
        for name in ("iterations", "unconverged", "two_cycle"):
            if getattr(self, name) is not None:
                values[name] = getattr(self, name)
        return Design(relay=check_relay(relay, batch), **values)


def _convergence(ranking: Ranking, size: int) -> list[Array | None]:
    def mean(values: Array) -> Array:
        return read_only(np.einsum("nl->n", values[:, :size].astype(np.int32)) / size)

    found = [None if ranking.iterations is None else mean(ranking.iterations), None, None]
    if ranking.stop is not None:
        found[1:] = mean(ranking.stop != CONVERGED), mean(ranking.stop == TWO_CYCLE)
    return found


def choices(
    scheme: SwitchedScheme,
    entries: Entries,
    noises: Sequence[Noise],
    rule: str,
    sizes: Sequence[int],
    all_costs: bool,
) -> Iterator[dict[int, Choice]]:
    """Yield, for each noise level, the choice within each size of a nested codebook."""
    for ranking in rankings(scheme, entries, noises, rule, () if all_costs else sizes):
        found = {}
        for size in sizes:
            index, cost = best_entries(ranking.cost[:, :size])
            winners = check_proposal(ranking.pick(read_only(index[:, None])), entries, count=1)
            iterations, unconverged, two_cycle = _convergence(ranking, size)
            costs = ranking.cost if all_costs else None
            found[size] = Choice(
                size, index, winners, cost, iterations, unconverged, two_cycle, costs
            )
        yield found


def signalled(
    choice: Choice, levels: Array | None, code: Code, bit_error: float, flips: Array
) -> Message:
    """Return what the relay receives. Without quantiser `levels`, β arrives intact."""
    sent = choice.message
    steps = 1 if levels is None else len(levels)
    word = sent.index * steps + (0 if levels is None else quantise(sent.gain, levels))
    if bit_error:
        word = deliver(word, code, bit_error, flips)
    index = word // steps % choice.size  # any higher bits are the relay's number
    return Message(index, sent.gain if levels is None else levels[word % steps])


def signalled_relay(
    number: Array, relays: int, code: Code, bit_error: float, flips: Array
) -> Array:
    """Return the relay that takes itself to be chosen. Numbers that no relay has wrap around.

    The number is the top of the word that `signalled` sends the rest of. The codes are linear, so
    what happens to each part does not depend on the content of the other.
    """
    lower_bits = code.message_bits - (relays - 1).bit_length()
    return np.asarray(
        (deliver(number << lower_bits, code, bit_error, flips) >> lower_bits) % relays
    )
