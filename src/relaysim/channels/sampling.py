"""Drawing realizations: true channels, then what a scheme knows of them, symbols and noise.

Models always work on whole batches of 100, so realization n is the same under any sharding.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from relaysim.channels.base import ChannelModel, ChannelModelRef, Channels, CsiModelRef
from relaysim.channels.direct import channels_at_bs, link_at_bs
from relaysim.channels.doubts import doubt
from relaysim.channels.estimation import Estimator, checked_hop
from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Quantity, Random, Streams
from relaysim.config.settings import Settings
from relaysim.link.draws import Draws
from relaysim.link.from_settings import build_link
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, within
from relaysim.signalling.side_information import MAX_WORD_BITS

SAMPLING_KEYS = frozenset({"seed", "relays", "channels", "csi_delay", "assumed_error_variance"})
"""The settings that drawing reads, besides those of the link and of its plug-ins."""


@dataclass(frozen=True)
class Knowledge:
    """The estimates of N realizations, and the link that a scheme should assume in each run.

    A run ends where a link's power changes, as from one drop of a file to the next.
    """

    h1: Array
    h2: Array
    runs: tuple[tuple[slice, Link], ...]
    h0: Array | None = None

    @property
    def link(self) -> Link:
        """The link of the first run; without a file, of all realizations."""
        return self.runs[0][1]


class Sampler:
    """Draws the realizations of one link, through the relay of this number."""

    def __init__(
        self, settings: Settings, model: ChannelModelRef, csi: CsiModelRef, relay: int = 0
    ) -> None:
        self._model_ref = model
        self._prefix = f"relay {relay}/" if relay else ""  # of its streams
        with within(model):
            self._model = model.build(ChannelModel)
        self._estimated = Estimator(settings, csi)
        self.depends_on_noise = self._estimated.depends_on_noise
        self.link = build_link(settings)
        plain = {name: replace(hop, gains=None) for name, hop in self.link.hops.items()}
        self._fading = _with_hops(self.link, plain)  # models draw without the gains

    def channels(self, streams: Streams, recorded: Recorded | None) -> list[Channels]:
        """Return the whole batches that `streams` touches. `recorded` holds just its items."""
        if recorded is not None:
            batches = _in_batches(recorded, streams)
        else:
            with within(self._model_ref):
                generators = streams.generators(f"{self._prefix}channel")
                batches = [self._drawn(self._fading, rng) for rng in generators]
                if self._model_ref.foreign:
                    doubt(batches, self._model_ref.name)
                if self.link.hop0:
                    batches = self._with_direct(batches, streams)
        return [_amplified(channels, self.link) for channels in batches]

    def _drawn(self, link: Link, rng: Random) -> Channels:
        channels = self._model.draw(link, GROUPS, rng)
        if not isinstance(channels, Channels):
            raise BadOutput(f"it returned {type(channels).__name__}; return a relaysim.Channels")
        arrays = {
            name: checked_hop(value, f"`{name}`", name[:2], link)
            for name, value in vars(channels).items()
            if name in ("h1", "h2") or (value is not None and _hop(name) in link.hops)
        }
        return Channels(**arrays)

    def _with_direct(self, batches: list[Channels], streams: Streams) -> list[Channels]:
        """Give the batches the direct link, which is the same for every relay."""
        direct: list[tuple[Array | None, Array | None]]
        if batches[0].h0 is None:
            at_bs = link_at_bs(self._fading)
            drawn = [self._drawn(at_bs, rng) for rng in streams.generators("direct/channel")]
            direct = [(each.h2, each.h2_estimate) for each in drawn]
        elif self._prefix:
            drawn = [self._drawn(self._fading, rng) for rng in streams.generators("channel")]
            direct = [(each.h0, each.h0_estimate) for each in drawn]
        else:
            return batches
        pairs = zip(batches, direct, strict=True)
        return [replace(channels, h0=h0, h0_estimate=known) for channels, (h0, known) in pairs]

    def knowledge(
        self, streams: Streams, batches: list[Channels], noise: Noise, recorded: Recorded | None
    ) -> Knowledge:
        """Return what a scheme knows of the channels at this noise level."""
        link = _without_unseen_sight(self.link, batches[0])
        if recorded is None:
            (h1, h2, *h0), assumed = self._known(streams, "csi", batches, link, noise)
            return Knowledge(h1, h2, ((slice(0, len(h1)), assumed),), *h0)
        found, runs = [], []
        for run in recorded.runs():
            skipped = streams.start % GROUPS
            touched = batches[(skipped + run.start) // GROUPS : ceil((skipped + run.stop) / GROUPS)]
            own = _with_gains(link, [powers[run.start] for powers in recorded.powers])
            # A file leaves the channel model's streams unused, so its estimates take them.
            estimates, assumed = self._known(streams[run], "channel", touched, own, noise)
            found.append([hop.copy() for hop in estimates])  # a view would keep its whole batch
            runs.append((run, assumed))
        h1, h2, *h0 = map(np.concatenate, zip(*found, strict=True))
        return Knowledge(h1, h2, tuple(runs), *h0)

    def _known(
        self, streams: Streams, stream: str, batches: list[Channels], link: Link, noise: Noise
    ) -> tuple[list[Array], Link]:
        """Return Ĥ1, Ĥ2 and any Ĥ0, and the link to assume."""
        h1, h2, assumed = self._estimated(streams, self._prefix + stream, batches, link, noise)
        if link.hop0 is None:
            return [h1, h2], assumed
        direct = [channels_at_bs(channels) for channels in batches]
        _, h0, at_bs = self._estimated(streams, f"direct/{stream}", direct, link_at_bs(link), noise)
        return [h1, h2, h0], replace(assumed, hop0=at_bs.hop2)

    def symbols(self, streams: Streams) -> tuple[Array, Array]:
        """Return the symbols' labels and the symbols, each [N, K, M]."""
        link = self.link
        labels = streams.labels(link.modulation.order, link.users, link.block_length)
        return labels, np.take(link.modulation.points, labels)

    def draws(self, streams: Streams, batches: list[Channels]) -> Draws:
        """Return the true channels with the symbols and the noise."""
        link, length = self.link, self.link.block_length
        labels, symbols = self.symbols(streams)
        draws = Draws(
            h1=streams.joined([channels.h1 for channels in batches]),
            h2=streams.joined([channels.h2 for channels in batches]),
            labels=labels,
            symbols=symbols,
            relay_noise=streams.gaussian(Quantity.RELAY_NOISE, link.relay_antennas, length),
            user_noise=streams.gaussian(Quantity.USER_NOISE, link.users, length),
            flips=streams.uniform(Quantity.FLIPS, MAX_WORD_BITS),
        )
        if link.hop0 is None:
            return draws
        h0 = streams.joined([np.asarray(channels.h0) for channels in batches])
        hiss = streams.gaussian(Quantity.DIRECT_NOISE, link.users, length)
        return replace(draws, h0=h0, direct_noise=hiss)


def _in_batches(recorded: Recorded, streams: Streams) -> list[Channels]:
    """Cut recorded channels at the hundreds, and fill the end batches by repeating a row."""
    skipped = streams.start % GROUPS
    batches = []
    for first in range(-skipped, len(recorded), GROUPS):
        rows = np.arange(first, first + GROUPS).clip(0, len(recorded) - 1)
        h1, h2, *h0 = (hop[rows] for hop in recorded.true)
        estimates = [None if hop is None else hop[rows] for hop in recorded.estimates]
        batches.append(Channels(h1, h2, *estimates[:2], *h0, *estimates[2:]))
    return batches


def _hop(array: str) -> str:
    """Return the field of a `Link` that a field of `Channels` belongs to."""
    return f"hop{array[1]}"


def _with_hops(link: Link, hops: dict[str, Any]) -> Link:
    return replace(link, **hops) if hops else link


def _amplified(channels: Channels, link: Link) -> Channels:
    hops = {name: hop for name, hop in link.hops.items() if hop.gains is not None}
    scaled = {
        name: hops[_hop(name)].amplified(array)
        for name, array in vars(channels).items()
        if array is not None and _hop(name) in hops
    }
    return replace(channels, **scaled) if scaled else channels


def _with_gains(link: Link, powers: list[Array]) -> Link:
    pairs = zip(link.hops.items(), powers, strict=True)
    return _with_hops(
        link,
        {
            name: replace(hop, gains=own * hop.powers)
            for (name, hop), own in pairs
            if (own != 1).any()
        },
    )


def _without_unseen_sight(link: Link, channels: Channels) -> Link:
    """Drop κ where no estimate came with the channels, since nothing tells their line of sight."""
    unseen = {
        name: replace(hop, rician_k=0.0)
        for name, hop in link.hops.items()
        if hop.rician_k and getattr(channels, f"h{name[-1]}_estimate") is None
    }
    return _with_hops(link, unseen)
