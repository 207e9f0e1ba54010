"""The interfaces of channel models and of CSI models."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from relaysim.common.algebra import Array, rows_times
from relaysim.common.read_only import Protected
from relaysim.common.streams import Random, hop_stream
from relaysim.link.hop import Hop
from relaysim.link.system import Link, Noise
from relaysim.plugins.base import Plugin
from relaysim.plugins.reference import PluginRef


@dataclass(frozen=True)
class Channels(Protected):
    """The true channels of N realizations, and any estimates that come with them.

    Attributes:
        h1: H1, from the BS to the relay, [N, Nr, Nt].
        h2: H2, from the relay to the users, [N, K, Nr].
        h1_estimate: Ĥ1, where the model draws it together with H1.
        h2_estimate: Ĥ2, likewise.
        h0: H0, the direct link, [N, K, Nt]. If the link has one and the model gives none,
            the model is called again, with the direct link's statistics as its second hop.
        h0_estimate: Ĥ0.
    """

    h1: Array
    h2: Array
    h1_estimate: Array | None = None
    h2_estimate: Array | None = None
    h0: Array | None = None
    h0_estimate: Array | None = None

    @cached_property
    def _unit_errors(self) -> dict[tuple[object, ...], Array]:
        return {}


HOP_ARRAYS = {"hop1": "h1", "hop2": "h2", "hop0": "h0"}
"""The field of `Channels` that belongs to each hop of a `Link`."""


def each_hop(channels: Channels, link: Link) -> Iterator[tuple[str, Hop, Array, Array | None]]:
    """Yield the name and the statistics of each hop, its channel, and any estimate of that."""
    for name, hop in link.hops.items():
        array = HOP_ARRAYS[name]
        yield name, hop, getattr(channels, array), getattr(channels, f"{array}_estimate")


def from_hops(pairs: Iterable[tuple[Array, Array | None]]) -> Channels:
    """Return the channels from each hop's channel and estimate, in the order of `Link.hops`."""
    (h1, h1_estimate), (h2, h2_estimate), *direct = pairs
    return Channels(h1, h2, h1_estimate, h2_estimate, *(direct[0] if direct else ()))


class ChannelModel(Plugin):
    """Where the true channels come from. Implement `draw`.

    Its `link.users` counts every antenna of every user in the pool. `link.hop2.antennas`
    consecutive ones belong to one user.
    """

    drop_microseconds: ClassVar[float] = 0.0
    """The rough cost of one drop, if it is slow, for sizing jobs. No result depends on it."""

    def blocks_per_drop(self) -> int:
        """Return how many consecutive realizations depend on each other. It must divide 100."""
        return 1

    def draw(self, link: Link, count: int, rng: Random, /) -> Channels:
        """Return `count` realizations of independent drops, with unit mean power an element."""
        raise NotImplementedError


class CsiModel(Plugin):
    """What a scheme gets to know of the channels. Implement `estimate` and `error_variances`."""

    depends_on_noise: bool = False
    """Whether estimates change with the SNR. If not, all SNRs share them and `noise` is None."""

    def estimate(
        self, channels: Channels, link: Link, noise: Noise | None, rng: Random, /
    ) -> tuple[Array, ...]:
        """Return Ĥ1 [N, Nr, Nt] and Ĥ2 [N, K, Nr], and optionally a direct link's Ĥ0 [N, K, Nt].

        Without Ĥ0, the model is called again, with the direct link as its second hop.
        """
        raise NotImplementedError

    def error_variances(self, link: Link, noise: Noise | None, /) -> tuple[Array | float, ...]:
        """Return what schemes should assume of H - Ĥ, for each hop that `estimate` returns.

        That is the variance of an element, as a number or one for each receiver, or else Σ itself.
        """
        raise NotImplementedError


def unit_error(channels: Channels, hop: str, quantity: str, rng: Random) -> Array:
    """Return i.i.d. CN(0, 1) numbers in the shape of a hop's channel.

    Every SNR would draw the same ones, so they are kept for as long as these channels are.
    """
    kept, key = channels._unit_errors, (rng._stream, hop, quantity)
    if key not in kept:
        shape = getattr(channels, HOP_ARRAYS[hop]).shape
        kept[key] = hop_stream(rng, hop, quantity).gaussian(*shape)
    return kept[key]


def estimate_given(true: Array, hop: Hop, share: Array | float, white: Array) -> Array:
    """Return Ĥ given H, from their joint law under Rayleigh fading.

    `share` is σe², as a number or for each receiver, and `white` is a `unit_error`.
    """
    share = np.asarray(share)
    error = rows_times(np.sqrt(share * (1 - share)), hop.correlated(white))
    return np.asarray(rows_times(1 - share, true) + error)


class ChannelModelRef(PluginRef):
    """A reference to a channel model."""

    KEY = "channel_model"
    NOUN = "channel model"
    BASES = (ChannelModel,)
    BUILTIN = "relaysim.channels.models"
    GROUP = "relaysim.channel_models"
    REQUIRED = ("draw",)

    drop_microseconds: float = 0.0


class CsiModelRef(PluginRef):
    """A reference to a CSI model."""

    KEY = "csi"
    NOUN = "CSI model"
    BASES = (CsiModel,)
    BUILTIN = "relaysim.channels.estimators"
    GROUP = "relaysim.csi_models"
    REQUIRED = ("estimate", "error_variances")
