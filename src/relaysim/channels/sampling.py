"""Drawing realizations: true channels, then what a scheme knows of them, symbols and noise.

Models always work on whole batches of 100, so realization n is the same under any sharding.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from relaysim.channels.base import ChannelModel, ChannelModelRef, Channels, CsiModel, CsiModelRef
from relaysim.channels.recorded import Recorded
from relaysim.common.algebra import Array, adjoint
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Quantity, Streams
from relaysim.config.settings import Settings
from relaysim.link.draws import Draws
from relaysim.link.from_settings import build_link
from relaysim.link.hop import Hop, with_error_covariance
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, checked_array, within
from relaysim.signalling.side_information import MAX_WORD_BITS

_FORMS = {"h1": ("N Nr Nt",), "h2": ("N K Nr",)}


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
    """Draws the realizations of one link."""

    def __init__(self, settings: Settings, model: ChannelModelRef, csi: CsiModelRef) -> None:
        self._settings, self._model_ref, self._csi_ref = settings, model, csi
        with within(model):
            self._model = model.build(ChannelModel)
        with within(csi):
            self._csi = csi.build(CsiModel)
        self.link = build_link(settings)
        hop1, hop2 = (replace(hop, gains=None) for hop in (self.link.hop1, self.link.hop2))
        self._fading = replace(self.link, hop1=hop1, hop2=hop2)  # models draw without the gains
        self.depends_on_noise = self._csi.depends_on_noise
        s = settings
        self._sizes = {"N": GROUPS, "Nt": s.bs_antennas, "Nr": s.relay_antennas, "K": s.users}

    def channels(self, streams: Streams, recorded: Recorded | None) -> list[Channels]:
        """Return the whole batches that `streams` touches. `recorded` holds just its items."""
        if recorded is not None:
            batches = _in_batches(recorded, streams)
        else:
            with within(self._model_ref):
                batches = [
                    self._checked(self._model.draw(self._fading, GROUPS, rng))
                    for rng in streams.generators("channel")
                ]
        return [_amplified(channels, self.link) for channels in batches]

    def _checked(self, channels: object) -> Channels:
        if not isinstance(channels, Channels):
            raise BadOutput(f"it returned {type(channels).__name__}; return a relaysim.Channels")
        arrays = {
            name: self._matrices(value, f"`{name}`", name[:2])
            for name, value in vars(channels).items()
            if value is not None or name in _FORMS
        }
        return Channels(**arrays)

    def _matrices(self, value: object, name: str, hop: str) -> Array:
        return np.asarray(checked_array(value, name, _FORMS[hop], self._sizes), np.complex128)

    def knowledge(
        self, streams: Streams, batches: list[Channels], noise: Noise, recorded: Recorded | None
    ) -> Knowledge:
        """Return what a scheme knows of the channels at this noise level."""
        told = noise if self.depends_on_noise else None
        link = _without_unseen_sight(self.link, batches[0])
        if recorded is None:
            h1, h2, assumed = self._estimated(streams, "csi", batches, link, told)
            return Knowledge(h1, h2, ((slice(0, len(h1)), assumed),))
        first, second, runs = [], [], []
        for run in recorded.runs():
            skipped = streams.start % GROUPS
            touched = batches[(skipped + run.start) // GROUPS : ceil((skipped + run.stop) / GROUPS)]
            own = _with_gains(link, *(powers[run.start] for powers in recorded.powers))
            # A file leaves the channel model's streams unused, so its estimates take them.
            h1, h2, assumed = self._estimated(streams[run], "channel", touched, own, told)
            first.append(h1.copy())  # and not a view, which would keep its whole batch
            second.append(h2.copy())
            runs.append((run, assumed))
        return Knowledge(np.concatenate(first), np.concatenate(second), tuple(runs))

    def _estimated(
        self, streams: Streams, stream: str, batches: list[Channels], link: Link, told: Noise | None
    ) -> tuple[Array, Array, Link]:
        first, second = [], []
        with within(self._csi_ref):
            for channels, rng in zip(batches, streams.generators(stream), strict=True):
                h1, h2 = _pair(self._csi.estimate(channels, link, told, rng), "estimate")
                first.append(self._matrices(h1, "the first hop's estimate", "h1"))
                second.append(self._matrices(h2, "the second hop's estimate", "h2"))
            variances = _pair(self._csi.error_variances(link, told), "error_variances")
            hop1, hop2 = map(self._assumed, (link.hop1, link.hop2), variances)
        return streams.joined(first), streams.joined(second), replace(link, hop1=hop1, hop2=hop2)

    def _assumed(self, hop: Hop, variance: object) -> Hop:
        if (belief := self._settings.assumed_error_variance) is not None:
            return replace(hop, error_variance=belief)
        forms, sizes = ("receivers", "receivers receivers", ""), {"receivers": hop.shape[0]}
        given = checked_array(variance, "an error variance", forms, sizes)
        if given.ndim < 2:
            if (given.real < 0).any():
                raise BadOutput("an error variance is negative")
            deviations = np.sqrt(np.broadcast_to(given.real, hop.shape[0]))
            given = deviations[:, None] * hop.rx_correlation * deviations
        elif given is not hop.error_covariance and not _is_covariance(given):
            raise BadOutput("an error covariance must be Hermitian and positive semidefinite")
        return with_error_covariance(hop, given)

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


def _pair(result: object, method: str) -> tuple[object, object]:
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise BadOutput(f"`{method}` must return a pair: the first hop's, then the second's")
    return result[0], result[1]


def _is_covariance(matrix: Array) -> bool:
    slack = 1e-9 * np.abs(matrix).max()
    hermitian = np.abs(matrix - adjoint(matrix)).max() <= slack
    return bool(hermitian and np.linalg.eigvalsh(matrix)[0] >= -slack)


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
