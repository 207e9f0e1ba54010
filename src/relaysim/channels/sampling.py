"""Drawing realizations: true channels, then what a scheme knows of them, symbols and noise.

Models always work on whole batches of 100, so realization n is the same under any sharding.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from relaysim.channels.base import ChannelModel, ChannelModelRef, Channels, CsiModelRef
from relaysim.channels.estimation import Estimator, checked_hop
from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Quantity, Streams
from relaysim.config.settings import Settings
from relaysim.link.draws import Draws
from relaysim.link.from_settings import build_link
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, within
from relaysim.signalling.side_information import MAX_WORD_BITS


@dataclass(frozen=True)
class Knowledge:
    """The estimates of N realizations, and the link that a scheme should assume in each run.

    A run ends where a link's power changes, as from one drop of a file to the next.
    """

    h1: Array
    h2: Array
    runs: tuple[tuple[slice, Link], ...]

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
        hop1, hop2 = (replace(hop, gains=None) for hop in (self.link.hop1, self.link.hop2))
        self._fading = replace(self.link, hop1=hop1, hop2=hop2)  # models draw without the gains

    def channels(self, streams: Streams, recorded: Recorded | None) -> list[Channels]:
        """Return the whole batches that `streams` touches. `recorded` holds just its items."""
        if recorded is not None:
            batches = _in_batches(recorded, streams)
        else:
            with within(self._model_ref):
                batches = [
                    self._checked(self._model.draw(self._fading, GROUPS, rng))
                    for rng in streams.generators(f"{self._prefix}channel")
                ]
        return [_amplified(channels, self.link) for channels in batches]

    def _checked(self, channels: object) -> Channels:
        if not isinstance(channels, Channels):
            raise BadOutput(f"it returned {type(channels).__name__}; return a relaysim.Channels")
        arrays = {
            name: checked_hop(value, f"`{name}`", name[:2], self.link)
            for name, value in vars(channels).items()
            if value is not None or name in ("h1", "h2")
        }
        return Channels(**arrays)

    def knowledge(
        self, streams: Streams, batches: list[Channels], noise: Noise, recorded: Recorded | None
    ) -> Knowledge:
        """Return what a scheme knows of the channels at this noise level."""
        link = _without_unseen_sight(self.link, batches[0])
        if recorded is None:
            h1, h2, assumed = self._estimated(streams, f"{self._prefix}csi", batches, link, noise)
            return Knowledge(h1, h2, ((slice(0, len(h1)), assumed),))
        first, second, runs = [], [], []
        for run in recorded.runs():
            skipped = streams.start % GROUPS
            touched = batches[(skipped + run.start) // GROUPS : ceil((skipped + run.stop) / GROUPS)]
            own = _with_gains(link, *(powers[run.start] for powers in recorded.powers))
            # A file leaves the channel model's streams unused, so its estimates take them.
            h1, h2, assumed = self._estimated(streams[run], "channel", touched, own, noise)
            first.append(h1.copy())  # and not a view, which would keep its whole batch
            second.append(h2.copy())
            runs.append((run, assumed))
        return Knowledge(np.concatenate(first), np.concatenate(second), tuple(runs))

    def symbols(self, streams: Streams) -> tuple[Array, Array]:
        """Return the symbols' labels and the symbols, each [N, K, M]."""
        link = self.link
        labels = streams.labels(link.modulation.order, link.users, link.block_length)
        return labels, np.take(link.modulation.points, labels)

    def draws(self, streams: Streams, batches: list[Channels]) -> Draws:
        """Return the true channels with the symbols and the noise."""
        link, length = self.link, self.link.block_length
        labels, symbols = self.symbols(streams)
        return Draws(
            h1=streams.joined([channels.h1 for channels in batches]),
            h2=streams.joined([channels.h2 for channels in batches]),
            labels=labels,
            symbols=symbols,
            relay_noise=streams.gaussian(Quantity.RELAY_NOISE, link.relay_antennas, length),
            user_noise=streams.gaussian(Quantity.USER_NOISE, link.users, length),
            flips=streams.uniform(Quantity.FLIPS, MAX_WORD_BITS),
        )


def _in_batches(recorded: Recorded, streams: Streams) -> list[Channels]:
    """Cut recorded channels at the hundreds, and fill the end batches by repeating a row."""
    skipped = streams.start % GROUPS
    batches = []
    for first in range(-skipped, len(recorded), GROUPS):
        rows = np.arange(first, first + GROUPS).clip(0, len(recorded) - 1)
        h1, h2 = (hop[rows] for hop in recorded.true)
        estimates = (None if hop is None else hop[rows] for hop in recorded.estimates)
        batches.append(Channels(h1, h2, *estimates))
    return batches


def _amplified(channels: Channels, link: Link) -> Channels:
    hops = {"h1": link.hop1, "h2": link.hop2}
    scaled = {
        name: hops[name[:2]].amplified(array)
        for name, array in vars(channels).items()
        if array is not None and hops[name[:2]].gains is not None
    }
    return replace(channels, **scaled) if scaled else channels


def _with_gains(link: Link, first: Array, second: Array) -> Link:
    hop1, hop2 = (
        hop if (gains == 1).all() else replace(hop, gains=gains * hop.powers)
        for hop, gains in ((link.hop1, first), (link.hop2, second))
    )
    return replace(link, hop1=hop1, hop2=hop2)


def _without_unseen_sight(link: Link, channels: Channels) -> Link:
    """Drop κ where no estimate came with the channels, since nothing tells their line of sight."""
    if channels.h1_estimate is None and link.hop1.rician_k:
        link = replace(link, hop1=replace(link.hop1, rician_k=0.0))
    if channels.h2_estimate is None and link.hop2.rician_k:
        link = replace(link, hop2=replace(link.hop2, rician_k=0.0))
    return link
