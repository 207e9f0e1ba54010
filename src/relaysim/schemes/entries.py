"""A batch of channels seen through each entry of a codebook, and proposals for those entries."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relaysim.common.algebra import Array, adjoint, inner, times
from relaysim.common.read_only import Protected, read_only
from relaysim.linalg import matmul
from relaysim.link.batch import Batch, estimated_paths
from relaysim.link.block_diagonal import dense
from relaysim.link.design import Processing
from relaysim.link.effective import EffectiveLink
from relaysim.link.paths import Direct, Forwarded
from relaysim.link.records import Record
from relaysim.link.system import Noise


@dataclass(frozen=True)
class Entries(Protected):
    """N channels and L unitary matrices T, with the model's terms for every pair.

    Attributes:
        batch: the channels and symbols.
        codebook: T, [L, Nr, Nr]. With groups of G < Nr, the stacked diagonal blocks, [L, Nr, G].
        sizes: if given, the BS chooses among the first so many entries, for each size. Then only
            the least of those costs need be exact.
        costs_only: whether nothing but a `Ranking`'s costs will be read, as in codebook design.
    """

    batch: Batch
    codebook: Array
    sizes: tuple[int, ...] = ()
    costs_only: bool = False

    @cached_property
    def _paths(self) -> tuple[Forwarded, Direct | None]:
        return estimated_paths(self.batch, self.codebook, per_entry=True)

    @property
    def whole(self) -> "Entries":
        """The same with all the users' antennas; see `Batch.whole`."""
        return self if self.batch.whole is self.batch else self._with_all_antennas

    @cached_property
    def _with_all_antennas(self) -> "Entries":
        return replace(self, batch=self.batch.whole)

    @property
    def turned_hop1(self) -> Array:
        """T Ĥ1, [N, L, Nr, Nt]."""
        return self._paths[0].cascade.turned

    @cached_property
    def turned_error(self) -> Array:
        """T Σ1 Tᴴ, [L, Nr, Nr], or [1, Nr, Nr] if no T changes it."""
        hop = self.batch.link.hop1
        if hop.uniform_error is not None:
            return hop.error_covariance[None]
        T = dense(self.codebook)
        return read_only(T @ hop.error_covariance @ adjoint(T))

    @property
    def channel(self) -> Array:
        """G = Ĥ2 T Ĥ1, [N, L, K, Nt]."""
        return self._paths[0].cascade.channel

    @cached_property
    def gram(self) -> Array:
        """A = Ĥ1ᴴ D Ĥ1 + tr(D Σ1) Ψ1, with D = Tᴴ E[H2ᴴH2] T, [N, L, Nt, Nt]."""
        onward, turned = self.batch.hop2_gram[:, None], self.turned_hop1
        leak = times(inner(onward, self.turned_error), self.batch.link.hop1.tx_correlation)
        return read_only(matmul(adjoint(turned), matmul(onward, turned)) + leak)


@dataclass(frozen=True, kw_only=True)
class Proposal(Record):
    """What the BS would do for each of N channels and L entries, with W = βT.

    Give `precoder` or `signal`, not both.

    Attributes:
        relay_gain: β, [N, L].
        precoder: P, [N, L, Nt, K].
        signal: X, [N, L, Nt, M].
        user_gain: g, common to all users: a number or [N, L].
        decision_gain: the scale for decisions where it differs, [N, L]; see `Design`.
        target: what g Y should equal, if not the symbols, [N, L, K, M].
        modulo: τ of the users' modulo receivers; see `Design`.
        receiver: as in a `Design`. Users do not know the entry, so one function serves all.
        iterations: the iterations that an iterative design took, [N, L].
        stop: how it stopped, [N, L]: 0 converged, 1 in a two-cycle, 2 at the cap.
        active: which streams carry data, [N, L, K]; see `Design`.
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
    active: Array | None = None

    _AXES: ClassVar[dict[str, int]] = {"user_gain": 2}


def link_through(entries: Entries, gain: Array, noise: Noise) -> EffectiveLink:
    """Return the effective link that the estimates predict for W = βT, with the axes [N, L]."""
    forwarded, direct = entries._paths
    return entries.batch.link.node.effective_link(replace(forwarded, gain=gain), direct, noise)


def picked(entries: Entries, index: Array) -> Entries:
    """Return each channel with some entries [N, J] alone. The codebook is then [N, J, Nr, G]."""
    return Entries(entries.batch, entries.codebook[index])


def chosen(values: Array, index: Array) -> Array:
    """Pick entries [N, J] out of values [N, L, ...]."""
    return np.asarray(values[np.arange(len(index))[:, None], index])


def narrowed(proposal: Proposal, index: Array) -> Proposal:
    """Keep only the entries [N, J] of a proposal."""
    parts: dict[str, Any] = {
        name: chosen(value, index) for name, value in vars(proposal).items() if np.ndim(value)
    }
    return replace(proposal, **parts)
