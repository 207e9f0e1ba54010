"""Drawing realizations of a link."""

from dataclasses import dataclass

import numpy as np

from relaysim.channels import kronecker as channels
from relaysim.channels.files import Recorded
from relaysim.channels.kronecker import Channel
from relaysim.common.algebra import Array
from relaysim.common.streams import Quantity, Streams
from relaysim.link.system import Link
from relaysim.signalling.side_information import MAX_WORD_BITS

_HOP_STREAMS = (
    (Quantity.HOP1, Quantity.ERROR1, Quantity.SIGHT1),
    (Quantity.HOP2, Quantity.ERROR2, Quantity.SIGHT2),
)


@dataclass(frozen=True)
class Draws:
    """Everything random in N realizations. The noise has unit variance."""

    hop1: Channel
    hop2: Channel
    labels: Array  # [N, K, M]
    symbols: Array  # B [N, K, M]
    relay_noise: Array  # [N, Nr, M]
    user_noise: Array  # [N, K, M]
    flips: Array  # uniform numbers that decide which side-information bits flip

    def __getitem__(self, part: slice) -> "Draws":
        hops = (Channel(hop.true[part], hop.estimate[part]) for hop in (self.hop1, self.hop2))
        rest = (self.labels, self.symbols, self.relay_noise, self.user_noise, self.flips)
        return Draws(next(hops), next(hops), *(array[part] for array in rest))


def draw_hop(link: Link, number: int, streams: Streams, recorded: Recorded | None) -> Channel:
    """Draw hop 0 or 1, or take it from the same realizations of a file."""
    hop, (known, unknown, sight) = (link.hop1, link.hop2)[number], _HOP_STREAMS[number]
    shape = len(hop.rx_correlation), len(hop.tx_correlation)
    error = streams.gaussian(unknown, *shape)
    if recorded is not None:
        true, estimate = recorded.true[number], recorded.estimates[number]
        return channels.estimated(hop, true, error) if estimate is None else Channel(true, estimate)
    direct = None
    if hop.rician_k:
        direct = channels.line_of_sight(streams.uniform(sight, shape[0], 3), shape[1], number == 0)
    return channels.fading(hop, streams.gaussian(known, *shape), error, direct)


def draw(link: Link, streams: Streams, recorded: Recorded | None = None) -> Draws:
    """Draw the realizations that `streams` spans."""
    labels = streams.labels(link.modulation.order, link.users, link.block_length)
    return Draws(
        hop1=draw_hop(link, 0, streams, recorded),
        hop2=draw_hop(link, 1, streams, recorded),
        labels=labels,
        symbols=np.take(link.modulation.points, labels),
        relay_noise=streams.gaussian(Quantity.RELAY_NOISE, link.relay_antennas, link.block_length),
        user_noise=streams.gaussian(Quantity.USER_NOISE, link.users, link.block_length),
        flips=streams.uniform(Quantity.FLIPS, MAX_WORD_BITS),
    )
