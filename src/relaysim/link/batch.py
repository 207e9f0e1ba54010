"""What a scheme knows of some blocks, and the link that it can predict from that."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array, adjoint, trace
from relaysim.common.constants import GROUPS
from relaysim.common.read_only import Protected, read_only
from relaysim.common.streams import Purpose, Random, Streams
from relaysim.linalg import matmul
from relaysim.link.design import Processing
from relaysim.link.effective import EffectiveLink
from relaysim.link.paths import Cascade, Direct, Forwarded
from relaysim.link.records import Record, take
from relaysim.link.service import Service
from relaysim.link.system import Link, Noise


@dataclass(frozen=True)
class Batch(Record, Protected):
    """What a scheme knows of N realizations. It never sees the true channels.

    All its arrays are read-only. Its K users are those that are served. If they have several
    antennas, each of their streams stands here as a virtual user with one; see `whole`.

    Attributes:
        h1: Ĥ1, the estimate of the first hop, [N, Nr, Nt].
        h2: Ĥ2, the estimate of the second hop, [N, K, Nr].
        symbols: S, [N, K, M].
        link: sizes, power limits and the statistics that the scheme assumes.
        engine: `simd` or `numpy`, which the built-in designs obey.
        h0: Ĥ0, the estimate of the direct link, [N, K, Nt], or None without one.
    """

    h1: Array
    h2: Array
    symbols: Array
    link: Link
    engine: str = "numpy"
    _streams: Streams | None = field(default=None, repr=False)
    h0: Array | None = None
    _service: Service | None = field(default=None, repr=False)

    def __getitem__(self, part: slice) -> "Batch":
        return take(self, part, _streams=self._own_streams[part])

    @property
    def _own_streams(self) -> Streams:
        return self._streams or Streams(0, Purpose.SWEEP, 0, len(self.h1))

    @property
    def whole(self) -> "Batch":
        """The same blocks with all the users' antennas, or this batch if each user has one.

        There, `h2` and `h0` have `link.user_antennas` rows for each of `link.users` users in turn,
        and `symbols` has `link.streams` rows for each. A design has the same shapes either way.
        """
        return self._with_all_antennas or self

    @cached_property
    def _with_all_antennas(self) -> "Batch | None":
        if self._service is None or self._service.antennas == 1:
            return None
        return replace(served(self, self._service, virtual=False), _service=None)

    def random(self, draw: Callable[[Random, int], Array], stream: str = "") -> Array:
        """Return random numbers [N, ...] that obey the seed, however the run is split.

        Args:
            draw: given a generator and a count, it returns that many items along the first axis.
            stream: a name. The same name gives the same numbers at every SNR and in every call.
        """
        return self._own_streams.draw(f"batch/{stream}", lambda rng: draw(rng, GROUPS))

    @cached_property
    def hop1_gram(self) -> Array:
        """R = E[H1ᴴH1] = Ĥ1ᴴĤ1 + tr(Σ1) Ψ1, [N, Nt, Nt]."""
        hop = self.link.hop1
        return read_only(adjoint(self.h1) @ self.h1 + hop.error_power * hop.tx_correlation)

    @cached_property
    def hop2_gram(self) -> Array:
        """E[H2ᴴH2] = Ĥ2ᴴĤ2 + tr(Σ2) Ψ2, [N, Nr, Nr]."""
        hop = self.link.hop2
        return read_only(adjoint(self.h2) @ self.h2 + hop.error_power * hop.tx_correlation)

    @cached_property
    def hop2_energy(self) -> Array:
        """E‖H2‖², the model's c, [N]."""
        return read_only(trace(self.hop2_gram))

    @cached_property
    def _hop1_root(self) -> Array:
        is_tall = self.link.relay_antennas > self.link.bs_antennas
        return np.asarray(np.linalg.qr(self.h1, "r")) if is_tall else self.h1

    @cached_property
    def _symbol_gram(self) -> Array:
        return matmul(self.symbols, adjoint(self.symbols))


def served(batch: Batch, service: Service, virtual: bool = True) -> Batch:
    """Return the batch with the users of a service, whose blocks must share their statistics."""
    h2, h0 = (None if h is None else service.rows(h, virtual) for h in (service.h2, service.h0))
    link = service.served_link(batch.link, virtual)
    return replace(batch, h2=np.asarray(h2), h0=h0, link=link, _service=service)


def estimated_paths(
    batch: Batch, relay: Array | Processing, *, per_entry: bool = False
) -> tuple[Forwarded, Direct | None]:
    """Return both paths as estimated. With `per_entry`, `relay` holds unitary entries."""
    link, rows = batch.link, np.s_[:, None] if per_entry else np.s_[:]
    second = Direct(batch.h2[rows], link.hop2, link.user_antennas)
    direct = None if batch.h0 is None else Direct(batch.h0[rows], link.hop0, link.user_antennas)
    root = batch._hop1_root[rows] if per_entry else None
    return Forwarded(Cascade(batch.h1[rows], relay, second, link.hop1, root)), direct


def predicted_link(batch: Batch, relay: Array | Processing, noise: Noise) -> EffectiveLink:
    """Return the effective link that the estimates predict for a design's `relay`."""
    return batch.link.node.effective_link(*estimated_paths(batch, relay), noise)
