"""The design kernels, as functions of NumPy arrays.

Sizes: N channels, L codebook entries, S noise levels. A precoder is described by weights (a, r),
as a multiple of (I + aA + rR)⁻¹ Gᴴ.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaysim.common.constants import DEFERRED, LANES
from relaysim.kernels import native

Array = NDArray[Any]


class Iterated(NamedTuple):
    """The outcome of the iterative design, each of shape [S, N, L]."""

    cost: Array
    relay_gain: Array
    a: Array
    r: Array
    iterations: Array
    stop: Array


def whole_lanes(count: int) -> int:
    """Round a count up to a whole number of lanes."""
    return ceil(count / LANES) * LANES


def packed(array: Array, dtype: type = np.complex128) -> Array:
    """Return an array in the layout that kernels read."""
    return np.ascontiguousarray(array, dtype=dtype)


def _padded(values: Array) -> Array:
    """Return a flat list of reals whose spare lanes repeat the last one."""
    result = np.empty(whole_lanes(values.size))
    result[: values.size].reshape(values.shape)[...] = values
    result[values.size :] = result[values.size - 1]
    return result


def _outputs(*shape: int) -> Iterated:
    floats = np.empty(shape), np.empty(shape), np.empty(shape), np.zeros(shape)
    return Iterated(*floats, np.empty(shape, np.uint8), np.empty(shape, np.uint8))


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

    def __post_init__(self) -> None:
        (n, nr, nt), k = self.h1.shape, self.h2.shape[1]
        found = self.h2.shape, self.codebook.shape[1:], self.psi1.shape, self.symbol_gram.shape
        if found != ((n, k, nr), (nr, nr), (nt, nt), (n, k, k)) or k > min(nt, nr):
            raise ValueError("the shapes of the channels, codebook and symbols do not agree")

    @cached_property
    def link(self) -> tuple[Array | int, ...]:
        """The arrays that every design kernel takes first."""
        per_channel = map(packed, (self.h1, self.h2, self.hop2_gram, self.relay_gram))
        per_entry = packed(self.codebook), packed(self.turned_error), len(self.turned_error) > 1
        return (
            *per_channel,
            packed(self.hop2_energy, np.float64),
            *per_entry,
            packed(self.psi1[None]),
        )

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.h1), len(self.codebook)

    @cached_property
    def all_pairs(self) -> tuple[Array, Array]:
        """The channel and the entry of every design, in whole lanes."""
        channel, entry = np.indices(self._shape)
        return _padded(channel), _padded(entry)

    def pairs(self, index: Array) -> tuple[Array, Array]:
        """List the entries `index` [N, J] of each channel."""
        channels, entries = self._shape
        if len(index) != channels or index.min() < 0 or index.max() >= entries:
            raise IndexError("an index lies outside the codebook")
        return _padded(np.indices(index.shape)[0]), _padded(index)

    def unpadded(self, values: Array) -> Array:
        """Return values [S, lanes] of all pairs as [S, N, L]."""
        channels, entries = self._shape
        return values[:, : channels * entries].reshape(-1, channels, entries)

    def iterate(self, noise1: Array, noise2: Array, by_mse: bool, fast: bool = True) -> Iterated:
        """Run the iterative design for every channel, entry and pair of noise variances [S].

        The cost is the block's distance, or ζ. Without `fast`, the general solver does it all.
        """
        pairs, gram = self.all_pairs, packed(self.symbol_gram)
        count, noise = len(pairs[0]), (packed(noise1, np.float64), packed(noise2, np.float64))
        limits = (float(self.bs_power), float(self.relay_power), float(self.h1.shape[1]))
        result = _outputs(len(noise1), count)
        flat = tuple(array.reshape(-1) for array in result)
        if fast:
            weighted = not (by_mse or (gram == np.eye(gram.shape[-1])).all())
            settings = len(noise1), noise, limits, by_mse, weighted
            native.run("spectral", count, self.link, pairs, gram, *settings, flat)
        else:
            result.stop[:] = DEFERRED

        deferred = np.flatnonzero(result.stop == DEFERRED)
        if deferred.size:
            point, pair = np.divmod(deferred, count)
            pairs = _padded(pairs[0][pair]), _padded(pairs[1][pair])
            noise = _padded(noise[0][point]), _padded(noise[1][point])
            count = len(pairs[0])
            rest = _outputs(count)
            native.run("iterative", count, self.link, pairs, gram, noise, limits, by_mse, rest)
            for target, values in zip(flat, rest, strict=True):
                target[deferred] = values[: deferred.size]
        return Iterated(*map(self.unpadded, result))

    def precoders(self, index: Array, a: Array, r: Array, scaled: bool) -> Array:
        """Return (I + aA + rR)⁻¹ Gᴴ [N, J, Nt, K] for entries [N, J], perhaps scaled to Pt."""
        pairs = self.pairs(index)
        weights = tuple(_padded(np.broadcast_to(weight, index.shape)) for weight in (a, r))
        shape = self.h1.shape[2], self.h2.shape[1]
        out = np.empty((len(pairs[0]), *shape), np.complex128)
        power = float(self.bs_power) if scaled else 0.0
        native.run("precoder", len(out), self.link, pairs, weights, power, out)
        return out[: index.size].reshape(*index.shape, *shape)

    def weights(self, a: Array, r: Array) -> tuple[int, tuple[Array, Array]]:
        """Return S, and weights [N, S] as a kernel takes them."""
        if a.shape != r.shape or len(a) != len(self.h1):
            raise ValueError("weights must have the shape [N, S]")
        return a.shape[1], (packed(a, np.float64).ravel(), packed(r, np.float64).ravel())

    def closed_form_costs(self, a: Array, r: Array, by_mse: bool) -> Array:
        """Return the closed-form design's distance or MSE [S, N, L], for weights [N, S]."""
        pairs, (h1, h2, *others) = self.all_pairs, self.link
        energies = np.ones(self.symbol_gram.shape[:2])
        if not by_mse:  # mixing the users by the eigenvectors of SSᴴ makes it diagonal
            energies, mixing = np.linalg.eigh(self.symbol_gram)
            h2 = packed(mixing.conj().mT @ self.h2)
        count = len(pairs[0])
        out = np.empty((a.shape[1], count))
        settings = packed(energies, np.float64), *self.weights(a, r), by_mse
        native.run("closed_form", count, (h1, h2, *others), pairs, *settings, out.ravel())
        return self.unpadded(out)
