"""A batch of channels seen through each entry of a codebook, and proposals for those entries."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, times
from relaysim.common.read_only import Protected, read_only
from relaysim.linalg import matmul
from relaysim.link.design import Processing
from relaysim.schemes.base import Batch


@dataclass(frozen=True)
class Entries(Protected):
    """N channels and L unitary matrices T, with the model's terms for every pair.

    Attributes:
        batch: the channels and symbols.
        codebook: T, [L, Nr, Nr].
    """

    batch: Batch
    codebook: Array

    @cached_property
    def turned_hop1(self) -> Array:
        """T Ĥ1, [N, L, Nr, Nt]."""
        return read_only(matmul(self.codebook, self.batch.h1[:, None]))

    @cached_property
    def turned_error(self) -> Array:
        """T Σ1 Tᴴ, [L, Nr, Nr], or [1, Nr, Nr] if no T changes it."""
        covariance = self.batch.link.hop1.error_covariance
        if np.array_equal(covariance, covariance[0, 0] * np.eye(len(covariance))):
            return covariance[None]
        return read_only(self.codebook @ covariance @ adjoint(self.codebook))

    @cached_property
    def channel(self) -> Array:
        """G = Ĥ2 T Ĥ1, [N, L, K, Nt]."""
        return read_only(matmul(self.batch.h2[:, None], self.turned_hop1))

    @cached_property
    def gram(self) -> Array:
        """A = Ĥ1ᴴ D Ĥ1 + tr(D Σ1) Ψ1, with D = Tᴴ E[H2ᴴH2] T, [N, L, Nt, Nt]."""
        onward, turned = self.batch.hop2_gram[:, None], self.turned_hop1
        leak = times(inner(onward, self.turned_error), self.batch.link.hop1.tx_correlation)
        return read_only(matmul(adjoint(turned), matmul(onward, turned)) + leak)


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
        modulo: τ, by which users fold after their gain; see `Design`.
        receiver: as in a `Design`. Users do not know the entry, so one function serves all.
        iterations: the iterations that an iterative design took, [N, L].
        stop: how it stopped, [N, L]: 0 converged, 1 in a two-cycle, 2 at the cap.
    """

    relay_gain: Array
    precoder: Array | None = None
    signal: Array | None = None
    user_gain: Array | float = 1.0
    decision_gain: Array | None = None
    target: Array | None = None
    modulo: float | None = None
    receiver: Processing | None = None
    iterations: Array | None = None
    stop: Array | None = None


def chosen(values: Array, index: Array) -> Array:
    """Pick entries [N, J] out of values [N, L, ...]."""
    return np.asarray(values[np.arange(len(index))[:, None], index])


def narrowed(proposal: Proposal, index: Array) -> Proposal:
    """Keep only the entries [N, J] of a proposal."""
    parts: dict[str, Any] = {
        name: chosen(value, index) for name, value in vars(proposal).items() if np.ndim(value)
    }
    return replace(proposal, **parts)
