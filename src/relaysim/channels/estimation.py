"""Asking a CSI model for estimates, and for the errors that schemes should assume.

A channel model or a CSI model that knows only H1 and H2 is called once more, with the direct link
in the place of its second hop. The first hop of that call is an identity matrix, and is discarded.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relaysim.channels.ageing import aged, earlier, time_correlation
from relaysim.channels.base import Channels, CsiModel, CsiModelRef
from relaysim.common.algebra import Array, adjoint
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Random, Streams
from relaysim.config.settings import Settings
from relaysim.link.hop import Hop, with_error_covariance, with_error_variances
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, checked_array, within

_NOUNS = {"h1": "first hop", "h2": "second hop", "h0": "direct link"}
_FORMS = {"h1": ("N Nr Nt",), "h2": ("N K Nr",), "h0": ("N K Nt",)}


def checked_hop(value: object, name: str, hop: str, link: Link) -> Array:
    """Return a batch of matrices of the hop `h1`, `h2` or `h0`, or say what is wrong with it."""
    sizes = {"N": GROUPS, "Nt": link.bs_antennas, "Nr": link.relay_antennas, "K": link.users}
    return np.asarray(checked_array(value, name, _FORMS[hop], sizes), np.complex128)


class Estimator:
    """A curve's CSI model, with its delay and with any `assumed_error_variance`."""

    def __init__(self, settings: Settings, csi: CsiModelRef) -> None:
        self._ref, self._assumed_variance = csi, settings.assumed_error_variance
        with within(csi):
            self._csi = csi.build(CsiModel)
        self.depends_on_noise = self._csi.depends_on_noise
        self._correlation = time_correlation(settings.csi_delay) if settings.csi_delay else None

    def __call__(
        self, streams: Streams, stream: str, batches: Sequence[Channels], link: Link, noise: Noise
    ) -> tuple[list[Array], list[Hop]]:
        """Return each hop's estimates for the items of `streams`, and the statistics to assume."""
        estimates, hops = self._from_model(streams, stream, batches, link, noise)
        if len(estimates) < len(link.hops):
            direct = [_channels_for_direct(channels) for channels in batches]
            more = self._from_model(
                streams, f"direct/{stream}", direct, link_for_direct(link), noise
            )
            return [*estimates, more[0][1]], [*hops, more[1][1]]
        return estimates, hops

    def _from_model(
        self, streams: Streams, stream: str, batches: Sequence[Channels], link: Link, noise: Noise
    ) -> tuple[list[Array], list[Hop]]:
        known_noise = noise if self.depends_on_noise else None
        pairs = zip(batches, streams.generators(stream), strict=True)
        with within(self._ref):
            found = [self._estimates(channels, link, known_noise, rng) for channels, rng in pairs]
            variances = _for_hops(
                self._csi.error_variances(link, known_noise), "error_variances", link
            )
            if len(variances) != len(found[0]):
                raise BadOutput("`estimate` and `error_variances` must cover the same hops")
            hops = list(map(self._assumed, link.hops.values(), variances))
        return [streams.joined(list(hop)) for hop in zip(*found, strict=True)], hops

    def _estimates(
        self, channels: Channels, link: Link, known_noise: Noise | None, rng: Random
    ) -> list[Array]:
        if (r := self._correlation) is not None:
            channels = earlier(channels, link, r, rng.stream("delay"))
        given = _for_hops(self._csi.estimate(channels, link, known_noise, rng), "estimate", link)
        estimates = [
            checked_hop(value, f"the {noun}'s estimate", array, link)
            for value, (array, noun) in zip(given, _NOUNS.items(), strict=False)
        ]
        return estimates if r is None else [r * estimate for estimate in estimates]

    def _assumed(self, hop: Hop, variance: object) -> Hop:
        if self._assumed_variance is not None:
            return replace(hop, error_variance=self._assumed_variance)
        forms, sizes = ("receivers", "receivers receivers", ""), {"receivers": hop.shape[0]}
        given = checked_array(variance, "an error variance", forms, sizes)
        if given.ndim == 2:
            if not _is_covariance(given):
                raise BadOutput("an error covariance must be Hermitian and positive semidefinite")
            hop = with_error_covariance(hop, given)
        elif (given.real < 0).any():
            raise BadOutput("an error variance is negative")
        elif given is not hop.error_variances:
            hop = with_error_variances(hop, given.real * np.ones(hop.shape[0]))
        return hop if self._correlation is None else aged(hop, self._correlation)


def _for_hops(result: object, method: str, link: Link) -> Sequence[object]:
    if not isinstance(result, tuple | list) or len(result) not in (2, len(link.hops)):
        raise BadOutput(f"`{method}` must return a pair: the first hop's, then the second's")
    return result


def _is_covariance(matrix: Array) -> bool:
    slack = 1e-9 * np.abs(matrix).max()
    hermitian = np.abs(matrix - adjoint(matrix)).max() <= slack
    return bool(hermitian and np.linalg.eigvalsh(matrix)[0] >= -slack)


def link_for_direct(link: Link) -> Link:
    """Return the link whose second hop is this one's direct link, sent at the BS's power."""
    assert link.hop0
    identity = Hop(link.hop0.tx_correlation, np.eye(link.bs_antennas, dtype=np.complex128), 0.0)
    identity = replace(identity, antennas=link.bs_antennas)
    return replace(link, hop1=identity, hop2=link.hop0, hop0=None, relay_power=link.bs_power)


def _channels_for_direct(channels: Channels) -> Channels:
    """Return the channels of that link."""
    assert channels.h0 is not None
    count, _, antennas = channels.h0.shape
    identity = np.broadcast_to(np.eye(antennas, dtype=np.complex128), (count, antennas, antennas))
    return Channels(identity, channels.h0, identity, channels.h0_estimate)
