"""Switched relaying with the optimal linear precoder."""

from collections.abc import Iterator, Sequence
from functools import partial

from relaysim.common.algebra import Array
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.switched import Ranking, SwitchedScheme
from relaysim.schemes.wiener import all_weights, at_both_limits, simd_filter, wiener_filter


class ClosedForm(SwitchedScheme):
    """The paper's relay with the MSE optimum for a common user gain. Not in the paper."""

    label = "SR closed form"

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Scale the transmit Wiener filter to both power limits."""
        if entries.batch.engine == "simd":
            return _pick(entries, noise, entries._everything)
        Q = wiener_filter(entries.batch, entries.channel, entries.gram, noise)
        return _proposal(entries, Q, noise)

    def _shortcut(
        self, entries: Entries, noises: Sequence[Noise], by_mse: bool
    ) -> Iterator[Ranking]:
        costs = entries._problem.closed_form_costs(*all_weights(entries.batch, noises), by_mse)
        for cost, noise in zip(costs, noises, strict=True):
            yield Ranking(cost, partial(_pick, entries, noise))


def _proposal(entries: Entries, Q: Array, noise: Noise) -> Proposal:
    P, beta, g = at_both_limits(entries.batch, Q, 1, noise)
    return Proposal(precoder=P, relay_gain=beta, user_gain=g)


def _pick(entries: Entries, noise: Noise, index: Array) -> Proposal:
    return _proposal(entries, simd_filter(entries, index, noise), noise)


SCHEME = ClosedForm
