"""The design kernels, as functions of NumPy arrays.

Sizes: N channels, L codebook entries, S noise levels. A precoder is described by weights (a, r),
as a multiple of (I + aA + rR)⁻¹ Gᴴ.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import LANES
from relaysim.kernels import native

Pairs = tuple[Array, Array]
"""The channel and the entry of some designs, in whole lanes."""

_Stack = TypeVar("_Stack")


class Link(NamedTuple, Generic[_Stack]):
    """What every design kernel takes first: the arrays of a `Problem`."""

    h1: _Stack
    h2: _Stack
    hop2_gram: _Stack
    relay_gram: _Stack
    hop2_energy: _Stack
    codebook: _Stack
    turned_error: _Stack
    turns: int  # whether that depends on the entry
    psi1: _Stack
    white: int  # whether A = GᴴG + `error_gram`
    error_gram: _Stack


def whole_lanes(count: int) -> int:
    """Round a count up to a whole number of lanes."""
    return ceil(count / LANES) * LANES


def packed(array: Array, dtype: type = np.complex128) -> Array:
    """Return an array in the layout that kernels read."""
    return np.ascontiguousarray(array, dtype=dtype)


def single(array: Array) -> Array:
    """Return an array in single precision, for a kernel with twice the lanes."""
    return packed(array, np.complex64 if array.dtype.kind == "c" else np.float32)


def padded(values: Array, real: type = np.float64) -> Array:
    """Return a flat list of reals whose spare lanes repeat the last one."""
    lanes = 8 * LANES // np.dtype(real).itemsize
    result: Array = np.empty(ceil(values.size / lanes) * lanes, real)
    result[: values.size].reshape(values.shape)[...] = values
    result[values.size :] = result[values.size - 1]
    return result


def listed(channel: Array, entry: Array, real: type = np.float64) -> Pairs:
    """Return some pairs as a kernel takes them."""
    return padded(channel, real), padded(entry, real)


@lru_cache(4)
def all_pairs(channels: int, entries: int, real: type) -> Pairs:
    """List every entry of each channel."""
    channel, entry = np.indices((channels, entries))
    return listed(channel, entry, real)


@dataclass(frozen=True)
class Problem:
    """A batch of channels and a codebook, with the terms that depend on only one of them."""

    h1: Array  # Ĥ1 [N, Nr, Nt]
    h2: Array  # Ĥ2 [N, K, Nr]
    hop2_gram: Array  # Ĥ2ᴴĤ2 + tr(Σ2) Ψ2 [N, Nr, Nr]
    relay_gram: Array  # R [N, Nt, Nt]
    hop2_energy: Array  # c [N]
    codebook: Array  # T [L, Nr, Nr]
    turned_error: Array  # T Σ1 Tᴴ [L, Nr, Nr], or [1, Nr, Nr] if T does not matter
    psi1: Array  # Ψ1 [Nt, Nt]
    symbol_gram: Array  # S Sᴴ [N, K, K]
    bs_power: float
    relay_power: float
    error_gram: Array | None = None  # A - GᴴG [N, Nt, Nt], if T does not matter to it
    error_weight: float | None = None  # x, if that is xR + yI

    def __post_init__(self) -> None:
        (n, nr, nt), k = self.h1.shape, self.h2.shape[1]
        found = self.h2.shape, self.codebook.shape[1:], self.psi1.shape, self.symbol_gram.shape
        if found != ((n, k, nr), (nr, nr), (nt, nt), (n, k, k)) or k > min(nt, nr):
            raise ValueError("the shapes of the channels, codebook and symbols do not agree")

    @cached_property
    def link(self) -> Link[Array]:
        """The arrays in the layout that kernels read."""
        return Link(
            h1=packed(self.h1),
            h2=packed(self.h2),
            hop2_gram=packed(self.hop2_gram),
            relay_gram=packed(self.relay_gram),
            hop2_energy=packed(self.hop2_energy, np.float64),
            codebook=packed(self.codebook),
            turned_error=packed(self.turned_error),
            turns=len(self.turned_error) > 1,
            psi1=packed(self.psi1[None]),
            white=self.error_gram is not None,
            error_gram=packed(self.relay_gram if self.error_gram is None else self.error_gram),
        )

    @cached_property
    def single_link(self) -> Link[Array]:
        """The same in single precision."""
        return Link._make(single(x) if isinstance(x, np.ndarray) else x for x in self.link)

    @cached_property
    def has_white_symbols(self) -> bool:
        """Whether S Sᴴ = I for all channels."""
        return bool((self.symbol_gram == np.eye(self.symbol_gram.shape[-1])).all())

    @property
    def limits(self) -> tuple[float, float, float]:
        """Pt, Pr and Nr."""
        return float(self.bs_power), float(self.relay_power), float(self.h1.shape[1])

    @property
    def scales(self) -> tuple[float, ...]:
        """The power limits, and the least and the most energy of each hop."""
        energies = np.einsum("nii->n", self.relay_gram).real, self.hop2_energy
        return self.bs_power, self.relay_power, *(x for e in energies for x in (e.min(), e.max()))

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.h1), len(self.codebook)

    def all_pairs(self, real: type = np.float64) -> Pairs:
        """List every entry of each channel."""
        return all_pairs(*self._shape, real)

    def pairs(self, index: Array) -> Pairs:
        """List the entries `index` [N, J] of each channel."""
        channels, entries = self._shape
        if len(index) != channels or index.min() < 0 or index.max() >= entries:
            raise IndexError("an index lies outside the codebook")
        return listed(np.indices(index.shape)[0], index)

    def unpadded(self, values: Array) -> Array:
        """Return values [S, lanes] of all pairs as [S, N, L]."""
        channels, entries = self._shape
        return values[:, : channels * entries].reshape(-1, channels, entries)

    def precoders(self, index: Array, a: Array, r: Array, scaled: bool) -> Array:
        """Return (I + aA + rR)⁻¹ Gᴴ [N, J, Nt, K] for entries [N, J], perhaps scaled to Pt."""
        pairs = self.pairs(index)
        weights = tuple(padded(np.broadcast_to(weight, index.shape)) for weight in (a, r))
        shape = self.h1.shape[2], self.h2.shape[1]
        out = np.empty((len(pairs[0]), *shape), np.complex128)
        power = float(self.bs_power) if scaled else 0.0
        native.run("precoder", len(out), self.link, pairs, weights, power, out)
        return out[: index.size].reshape(*index.shape, *shape)

    def weights(self, a: Array, r: Array) -> tuple[int, tuple[Array, Array]]:
        """Return S, and weights [N, S] as a kernel takes them."""
        return a.shape[1], (packed(a, np.float64).ravel(), packed(r, np.float64).ravel())

    def closed_form_costs(self, a: Array, r: Array, modes: tuple[Array, Array] | None) -> Array:
        """Return the closed-form design's MSE [S, N, L], for weights [N, S].

        Given the eigenvalues and eigenvectors of SSᴴ as `modes`, return its distance instead.
        """
        pairs, link, by_mse = self.all_pairs(), self.link, modes is None
        energies = np.ones(self.symbol_gram.shape[:2])
        if modes:  # mixing the users by those makes SSᴴ diagonal
            energies, link = modes[0], link._replace(h2=packed(modes[1].conj().mT @ self.h2))
        count = len(pairs[0])
        out = np.empty((a.shape[1], count))
        settings = packed(energies, np.float64), *self.weights(a, r), by_mse
        native.run("closed_form", count, link, pairs, *settings, out.ravel())
        return self.unpadded(out)
