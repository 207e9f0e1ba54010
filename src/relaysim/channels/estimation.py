"""Asking a CSI model for estimates, and for the errors that schemes should assume."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relaysim.channels.ageing import aged, earlier, time_correlation
from relaysim.channels.base import Channels, CsiModel, CsiModelRef
from relaysim.common.algebra import Array, adjoint
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Random, Streams
from relaysim.config.settings import Settings
from relaysim.link.hop import Hop, with_error_covariance
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, checked_array, within

_FORMS = {"h1": ("N Nr Nt",), "h2": ("N K Nr",), "h0": ("N K Nt",)}


def checked_hop(value: object, name: str, hop: str, link: Link) -> Array:
    """Return a batch of matrices of the hop `h1`, `h2` or `h0`, or say what is wrong with it."""
    sizes = {"N": GROUPS, "Nt": link.bs_antennas, "Nr": link.relay_antennas, "K": link.users}
    return np.asarray(checked_array(value, name, _FORMS[hop], sizes), np.complex128)


class Estimator:
    """A curve's CSI model, with its delay and with any error variance that it is told to assume."""

    def __init__(self, settings: Settings, csi: CsiModelRef) -> None:
        self._ref, self._belief = csi, settings.assumed_error_variance
        with within(csi):
            self._csi = csi.build(CsiModel)
        self.depends_on_noise = self._csi.depends_on_noise
        self._correlation = time_correlation(settings.csi_delay) if settings.csi_delay else None

    def __call__(
        self, streams: Streams, stream: str, batches: Sequence[Channels], link: Link, noise: Noise
    ) -> tuple[Array, Array, Link]:
        """Return Ĥ1 and Ĥ2 of the items of `streams`, and the link to assume."""
        told = noise if self.depends_on_noise else None
        pairs = zip(batches, streams.generators(stream), strict=True)
        with within(self._ref):
            found = [self._estimates(channels, link, told, rng) for channels, rng in pairs]
            variances = _pair(self._csi.error_variances(link, told), "error_variances")
            hop1, hop2 = map(self._assumed, (link.hop1, link.hop2), variances)
        h1, h2 = (streams.joined(list(hop)) for hop in zip(*found, strict=True))
        return h1, h2, replace(link, hop1=hop1, hop2=hop2)

    def _estimates(
        self, channels: Channels, link: Link, told: Noise | None, rng: Random
    ) -> tuple[Array, Array]:
        if (r := self._correlation) is not None:
            channels = earlier(channels, link, r, rng.stream("delay"))
        first, second = _pair(self._csi.estimate(channels, link, told, rng), "estimate")
        h1 = checked_hop(first, "the first hop's estimate", "h1", link)
        h2 = checked_hop(second, "the second hop's estimate", "h2", link)
        return (h1, h2) if r is None else (r * h1, r * h2)

    def _assumed(self, hop: Hop, variance: object) -> Hop:
        if self._belief is not None:
            return replace(hop, error_variance=self._belief)
        forms, sizes = ("receivers", "receivers receivers", ""), {"receivers": hop.shape[0]}
        given = checked_array(variance, "an error variance", forms, sizes)
        if given.ndim < 2:
            if (given.real < 0).any():
                raise BadOutput("an error variance is negative")
            deviations = np.sqrt(np.broadcast_to(given.real, hop.shape[0]))
            given = deviations[:, None] * hop.rx_correlation * deviations
        elif given is not hop.error_covariance and not _is_covariance(given):
            raise BadOutput("an error covariance must be Hermitian and positive semidefinite")
        hop = with_error_covariance(hop, given)
        return hop if self._correlation is None else aged(hop, self._correlation)


def _pair(result: object, method: str) -> tuple[object, object]:
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise BadOutput(f"`{method}` must return a pair: the first hop's, then the second's")
    return result[0], result[1]


def _is_covariance(matrix: Array) -> bool:
    slack = 1e-9 * np.abs(matrix).max()
    hermitian = np.abs(matrix - adjoint(matrix)).max() <= slack
    return bool(hermitian and np.linalg.eigvalsh(matrix)[0] >= -slack)
