"""The interface that every scheme implements, built in or not."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

from relaysim.common.algebra import Array, adjoint, trace
from relaysim.common.constants import GROUPS
from relaysim.common.read_only import Protected, read_only
from relaysim.common.streams import Purpose, Random, Streams
from relaysim.linalg import matmul
from relaysim.link.design import Design
from relaysim.link.system import Link, Noise
from relaysim.plugins.base import Plugin

UNKNOWN_MICROSECONDS = 1000.0
"""A scheme is taken to be slow, since too few cores cost more than too many."""


@dataclass(frozen=True)
class Batch(Protected):
    """What a scheme knows of N realizations. It never sees the true channels.

    All its arrays are read-only.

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

    def __getitem__(self, part: slice) -> "Batch":
        arrays = {"h1": self.h1[part], "h2": self.h2[part], "symbols": self.symbols[part]}
        if self.h0 is not None:
            arrays["h0"] = self.h0[part]
        return replace(self, **arrays, _streams=self._own_streams[part])  # type: ignore[arg-type]

    @property
    def _own_streams(self) -> Streams:
        return self._streams or Streams(0, Purpose.SWEEP, 0, len(self.h1))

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
    def _symbol_gram(self) -> Array:
        return matmul(self.symbols, adjoint(self.symbols))


class BaseScheme(Plugin):
    """What schemes with and without side information have in common."""

    design_microseconds: ClassVar[float] = UNKNOWN_MICROSECONDS
    """The rough cost of one design at six antennas, for sizing jobs. No result depends on it."""
    simd_microseconds: ClassVar[float | None] = None
    """The same on the SIMD engine, where that differs."""
    simd_kernels: ClassVar[tuple[str, ...]] = ()
    """The kernels to compile before its sweep starts."""
    sends_user_gain: ClassVar[bool] = False
    """Whether users are sent one gain for each block, which `user_gain_bits` then quantises."""
    uses_relay: ClassVar[bool] = True
    """If false, the relay stays silent, and `goodput` counts one slot and no relay's overhead."""


class Scheme(BaseScheme):
    """A scheme whose relay knows what to do without side information.

    Implement `design`. Declare settings in a nested class `Options`; their values are in
    `self.options`. Treat each realization on its own, and keep no state between calls.
    """

    def prepare(self, batch: Batch) -> Any:
        """Do the work that no SNR changes. `design` gets the result; by default, the batch."""
        return batch

    def design(self, batch: Any, noise: Noise, /) -> Design:
        """Decide what the BS, the relay and the users do, at one SNR."""
        raise NotImplementedError
