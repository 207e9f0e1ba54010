"""A batch of channels seen through each entry of a codebook, and proposals for those entries."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, times
from relaysim.kernels.designs import Problem
from relaysim.schemes.base import Batch


@dataclass(frozen=True)
class Entries:
    """N channels and L unitary matrices T, with the model's terms for every pair.

    Attributes:
        batch: the channels and symbols.
        codebook: T, [L, Nr, Nr].
    """

    batch: Batch
    codebook: Array

    @cached_property
    def _turned_hop1(self) -> Array:
        return np.asarray(self.codebook @ self.batch.h1[:, None])

    @cached_property
    def _turned_error(self) -> Array:
        covariance = self.batch.link.hop1.error_covariance
        if np.array_equal(covariance, covariance[0, 0] * np.eye(len(covariance))):
            return covariance[None]  # no rotation changes white errors
        return np.asarray(self.codebook @ covariance @ adjoint(self.codebook))

    @cached_property
    def channel(self) -> Array:
        """G = Ĥ2 T Ĥ1, [N, L, K, Nt]."""
        return np.asarray(self.batch.h2[:, None] @ self._turned_hop1)

    @cached_property
    def gram(self) -> Array:
        """A = Ĥ1ᴴ D Ĥ1 + tr(D Σ1) Ψ1, with D = Tᴴ E[H2ᴴH2] T, [N, L, Nt, Nt]."""
        onward, turned = self.batch.hop2_gram[:, None], self._turned_hop1
        leak = times(inner(onward, self._turned_error), self.batch.link.hop1.tx_correlation)
        return np.asarray(adjoint(turned) @ (onward @ turned) + leak)

    @cached_property
    def _problem(self) -> Problem:
        """The same, for the SIMD engine."""
        batch = self.batch
        return Problem(
            h1=batch.h1,
            h2=batch.h2,
            hop2_gram=batch.hop2_gram,
            relay_gram=batch.hop1_gram,
            hop2_energy=batch.hop2_energy,
            codebook=self.codebook,
            turned_error=self._turned_error,
            psi1=batch.link.hop1.tx_correlation,
            symbol_gram=batch.symbols @ adjoint(batch.symbols),
            bs_power=batch.link.bs_power,
            relay_power=batch.link.relay_power,
        )

    @property
    def _everything(self) -> Array:
        """The index [N, L] of all entries."""
        return np.tile(np.arange(len(self.codebook)), (len(self.batch.h1), 1))


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """What the BS would do for each of N channels and L entries, with W = βT.

    Give `precoder` or `signal`, not both.

    Attributes:
        relay_gain: β, [N, L].
        precoder: P, [N, L, Nt, K].
        signal: X, [N, L, Nt, M].
        user_gain: g, common to all users: a number or [N, L].
        decision_gain: the scale for decisions where it differs, [N, L]; see `Design`.
        target: what g Y should equal, if not the symbols, [N, L, K, M].
        iterations: the iterations that an iterative design took, [N, L].
        stop: how it stopped, [N, L]: 0 converged, 1 in a two-cycle, 2 at the cap.
    """

    relay_gain: Array
    precoder: Array | None = None
    signal: Array | None = None
    user_gain: Array | float = 1.0
    decision_gain: Array | None = None
    target: Array | None = None
    iterations: Array | None = None
    stop: Array | None = None


def chosen(values: Array, index: Array) -> Array:
    """Pick entries [N, J] out of values [N, L, ...]."""
    return np.asarray(values[np.arange(len(index))[:, None], index])


def narrowed(proposal: Proposal, index: Array) -> Proposal:
    """Keep only the entries [N, J] of a proposal."""
    arrays = {field.name: getattr(proposal, field.name) for field in fields(proposal)}
    return replace(proposal, **{k: chosen(v, index) for k, v in arrays.items() if np.ndim(v)})


def channels_at_once(batch: Batch, entries: int, points: int) -> int:
    """Return how many channels to rank in one call: enough to amortise it, within the caches."""
    link = batch.link
    if batch.engine == "simd":
        return max(1, 2**20 // (entries * (points + 8)))
    antennas = max(link.bs_antennas, link.relay_antennas)
    return max(1, 2**17 // (entries * antennas * max(antennas, batch.symbols.shape[-1])))
