"""Drawing blocks: true channels, symbols and noise, and then what a scheme knows of them.

Models always work on whole hundreds, so block n is the same under any sharding. All relays share
the symbols, the noise and the direct link.
"""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil

import numpy as np

from relaysim.channels.base import (
    HOP_ARRAYS,
    ChannelModel,
    ChannelModelRef,
    Channels,
    CsiModelRef,
    each_hop,
    from_hops,
)
from relaysim.channels.estimation import Estimator, checked_hop, link_for_direct
from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array, by_user
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Purpose, Quantity, Random, Streams
from relaysim.config.settings import Settings
from relaysim.link.batch import Batch
from relaysim.link.draws import Draws
from relaysim.link.from_settings import relay_power_at, with_positions
from relaysim.link.geometry import users_in_disc
from relaysim.link.hop import Hop
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, within
from relaysim.scheduling.base import SchedulerRef
from relaysim.scheduling.serving import Server
from relaysim.signalling.protection import MAX_WORD_BITS

SAMPLING_KEYS = frozenset({"seed", "relays", "channels", "csi_delay", "assumed_error_variance"})
"""The settings that drawing reads, besides those of the link and of its plug-ins."""

_FAR = 100.0
"""A factor in power that the fading of one batch does not explain."""

Hundreds = list[Channels]
"""One relay's channels, in the whole hundreds that some blocks touch."""


class Sampler:
    """Draws the blocks of one link. Where it returns a list, that has an item for each relay."""

    def __init__(
        self,
        settings: Settings,
        link: Link,
        model: ChannelModelRef,
        csi: CsiModelRef,
        scheduler: SchedulerRef | None = None,
        relayed: bool = True,
    ) -> None:
        self.link, self._engine, self._model_ref = link, settings.engine, model
        with within(model):
            self._model = model.build(ChannelModel)
        self._estimated = Estimator(settings, csi)
        self._served = Server(settings, scheduler, relayed)
        self._settings, self._fading = settings, _without_gains(link)
        self._holds_power = settings.relay_power_dbm is not None and not link.node.is_passive
        self.depends_on_noise = (
            self._estimated.depends_on_noise or self._served.depends_on_noise or self._holds_power
        )
        self._prefixes = ["", *(f"relay {n}/" for n in range(1, settings.relays))]  # of streams

    def channels(self, streams: Streams, recorded: Recorded | None) -> list[Hundreds]:
        """Return the true channels with their gains. `recorded` holds just the streams' items."""
        placed = [self._with_users(self.link, users) for users in self._users(streams)]
        relays = (
            [_in_hundreds(recorded, streams)] if recorded else self._from_model(streams, placed)
        )
        return [list(map(_amplified, relay, placed)) for relay in relays]

    def _users(self, streams: Streams) -> list[Array | None]:
        """Return the users' positions [100, K] in each hundred, if they are drawn."""
        s, generators = self._settings, streams.generators("placement")
        if not s.users_radius:
            return [None] * len(generators)
        drops = (rng.random((GROUPS // s.blocks_per_drop, s.all_users, 2)) for rng in generators)
        return [users_in_disc(s, each).repeat(s.blocks_per_drop, axis=0) for each in drops]

    def _with_users(self, link: Link, users: Array | None) -> Link:
        return link if users is None else with_positions(link, self._settings, users)

    def _from_model(self, streams: Streams, placed: Sequence[Link]) -> Iterator[Hundreds]:
        """Yield one relay at a time, so that only one is held both with and without its gains."""
        # A hop keeps the square roots of its correlations, so reuse it where no user moves.
        fading = [self._fading if link is self.link else _without_gains(link) for link in placed]
        direct: list[tuple[Array | None, Array | None]] = []
        for prefix in self._prefixes:
            with within(self._model_ref):
                relay = self._drawn(fading, streams, f"{prefix}channel")
                if not prefix and self._model_ref.foreign and streams.purpose != Purpose.POPULATION:
                    _warn_if_implausible(relay, self._model_ref.name)
                direct = direct or self._direct_link(fading, streams, relay)
            pairs = zip(relay, direct, strict=True)
            yield [replace(own, h0=h0, h0_estimate=estimate) for own, (h0, estimate) in pairs]

    def _direct_link(
        self, fading: Sequence[Link], streams: Streams, relay: Hundreds
    ) -> list[tuple[Array | None, Array | None]]:
        if self.link.hop0 and relay[0].h0 is None:
            drawn = self._drawn(map(link_for_direct, fading), streams, "direct/channel")
            return [(channels.h2, channels.h2_estimate) for channels in drawn]
        return [(channels.h0, channels.h0_estimate) for channels in relay]

    def _drawn(self, links: Iterable[Link], streams: Streams, stream: str) -> Hundreds:
        return list(map(self._checked_draw, links, streams.generators(stream)))

    def _checked_draw(self, link: Link, rng: Random) -> Channels:
        channels = self._model.draw(link, GROUPS, rng)
        if not isinstance(channels, Channels):
            raise BadOutput(f"it returned {type(channels).__name__}; return a relaysim.Channels")
        wanted = [HOP_ARRAYS[hop] for hop in link.hops]
        arrays = {
            name: checked_hop(value, f"`{name}`", name[:2], link)
            for name, value in vars(channels).items()
            if name in ("h1", "h2") or (value is not None and name[:2] in wanted)
        }
        return Channels(**arrays)

    def symbols(self, streams: Streams) -> tuple[Array, Array]:
        """Return the symbols' labels and the symbols, each [N, Kd, M]."""
        link = self.link
        order, size = link.modulation.order, (GROUPS, self._settings.all_streams, link.block_length)
        labels = streams.draw(Quantity.SYMBOLS, lambda rng: rng.integers(0, order, size, np.uint8))
        return labels, np.take(link.modulation.points, labels)

    def draws(self, streams: Streams, relays: Sequence[Hundreds]) -> list[Draws]:
        """Return the true channels with the symbols and the noise."""
        link, length, s = self.link, self.link.block_length, self._settings
        slots = [Quantity.USER_NOISE, *([Quantity.DIRECT_NOISE] if link.hop0 else [])]
        user_noise = [streams.gaussian(slot, s.users * s.user_antennas, length) for slot in slots]
        size = link.relay_antennas, length
        silence = np.broadcast_to(0j, (streams.stop - streams.start, *size))
        shared = (
            *self.symbols(streams),
            silence if link.node.is_passive else streams.gaussian(Quantity.RELAY_NOISE, *size),
            np.concatenate([by_user(noise, s.user_antennas) for noise in user_noise], axis=2),
            streams.uniform(Quantity.FLIPS, MAX_WORD_BITS),
        )

        def joined(relay: Hundreds, name: str) -> Array:
            return streams.joined([getattr(channels, name) for channels in relay])

        h0 = joined(relays[0], "h0") if link.hop0 else None
        return [Draws(joined(relay, "h1"), joined(relay, "h2"), h0, *shared) for relay in relays]

    def batches(
        self,
        streams: Streams,
        relays: Sequence[Hundreds],
        symbols: Array,
        noise: Noise,
        recorded: Recorded | None,
    ) -> Iterator[tuple[slice, list[Batch]]]:
        """Yield what a scheme knows at this noise level, in runs of blocks with one `link`.

        A run ends where a link's power changes, as from one drop or one schedule to the next.
        """
        known = _without_unknown_los(self.link, relays[0][0])
        if self._holds_power:
            known = replace(known, relay_power=relay_power_at(self._settings, noise))
        # A file leaves the channel model's streams unused, so its estimates take them.
        stream = "channel" if recorded else "csi"
        skipped = streams.start % GROUPS
        for run, link in self._runs(known, streams, recorded):
            touched = slice((skipped + run.start) // GROUPS, ceil((skipped + run.stop) / GROUPS))
            found: list[Batch] = []
            for prefix, relay in zip(self._prefixes, relays, strict=True):
                (h1, h2, *h0), hops = self._estimated(
                    streams[run], prefix + stream, relay[touched], link, noise
                )
                direct = found[0].h0 if found else next(iter(h0), None)
                assumed = _with_hops(link, hops)
                found.append(
                    Batch(h1, h2, symbols[run], assumed, self._engine, streams[run], direct)
                )
            for part, batches in self._served(found, noise):
                yield slice(run.start + part.start, run.start + part.stop), batches

    def _runs(
        self, link: Link, streams: Streams, recorded: Recorded | None
    ) -> list[tuple[slice, Link]]:
        if recorded:
            return [(run, _with_gains(link, recorded, run.start)) for run in recorded.runs()]
        count = streams.stop - streams.start
        if not self._settings.users_radius:
            return [(slice(0, count), link)]
        users = streams.joined([np.asarray(each) for each in self._users(streams)])
        size = self._settings.blocks_per_drop
        edges = sorted({0, *range(-streams.start % size, count, size), count})
        return [(slice(a, b), self._with_users(link, users[a])) for a, b in pairwise(edges)]


def _in_hundreds(recorded: Recorded, streams: Streams) -> Hundreds:
    """Cut recorded channels at the hundreds, and fill the end ones by repeating a row."""
    found = []
    for first in range(-(streams.start % GROUPS), len(recorded), GROUPS):
        part = recorded[np.arange(first, first + GROUPS).clip(0, len(recorded) - 1)]
        found.append(from_hops(zip(part.true, part.estimates, strict=True)))
    return found


def _with_hops(link: Link, hops: Sequence[Hop]) -> Link:
    hop1, hop2, *direct = hops
    return replace(link, hop1=hop1, hop2=hop2, hop0=next(iter(direct), None))


def _without_gains(link: Link) -> Link:
    return _with_hops(link, [replace(hop, gains=None) for hop in link.hops.values()])


def _amplified(channels: Channels, link: Link) -> Channels:
    return from_hops(
        (hop.amplified(true), None if estimate is None else hop.amplified(estimate))
        for _, hop, true, estimate in each_hop(channels, link)
    )


def _with_gains(link: Link, recorded: Recorded, row: int) -> Link:
    """Return the link with the powers that a file has in this row."""
    pairs = zip(link.hops.values(), (powers[row] for powers in recorded.powers), strict=True)
    hops = [replace(hop, gains=own * hop.powers) if (own != 1).any() else hop for hop, own in pairs]
    return _with_hops(link, hops)


def _without_unknown_los(link: Link, channels: Channels) -> Link:
    """Drop κ where no estimate came with the channels, since nothing tells their line of sight."""
    hops = [
        replace(hop, rician_k=0.0) if hop.rician_k and estimate is None else hop
        for _, hop, _, estimate in each_hop(channels, link)
    ]
    return _with_hops(link, hops)


def _warn_if_implausible(batches: Sequence[Channels], model: str) -> None:
    """Warn of hops that repeat from batch to batch, or whose mean power is far from one."""
    for number in (1, 2):
        first, *others = (getattr(channels, f"h{number}") for channels in batches[:2])
        fixed = (first == first[0]).all()
        if others and not fixed and np.array_equal(first, others[0]):
            warnings.warn(
                f"{model} returns the same {len(first)} realizations of H{number} at every call, "
                "so the intervals are too narrow. Draw from the `rng` that it is handed, or give "
                "recorded channels under `channels`.",
                stacklevel=1,
            )
        if not 1 / _FAR < np.mean(np.abs(first) ** 2) < _FAR:
            warnings.warn(
                f"{model} draws H{number} with a mean power far from 1 per element, which `snr_db` "
                f"and `error_variance` assume. Put its path loss in `hop{number}_gain_db`.",
                stacklevel=1,
            )
