"""Choosing targets V = S + τZ, with Z whole, for which tr(VᴴEV) is small."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels.modulo import LEAST_PIVOT
from relaysim.link.modulation import Modulation

_MOST_ELEMENTS = 2**18  # of the partial vectors that a search holds at once


@dataclass(frozen=True)
class Factors:
    """E = Σ d l lᴴ for n matrices. The second axis counts the pivots.

    Attributes:
        user: where each pivot lies, [n, K].
        weight: d, [n, K].
        column: l, [n, K, K]. It is 1 at its own pivot, and 0 at earlier ones.
    """

    user: Array
    weight: Array
    column: Array


def factorise(E: Array) -> Factors:
    """Factorise E [n, K, K] by Cholesky's method, pivoting on the least diagonal element left."""
    count, users = E.shape[:2]
    each, rest = np.arange(count), E.astype(np.complex128)
    found = Factors(np.empty((count, users), np.intp), np.empty((count, users)), rest.copy())
    waiting = np.ones((count, users), bool)
    for step in range(users):
        diagonal = np.einsum("nkk->nk", rest).real
        user = np.where(waiting, diagonal, np.inf).argmin(axis=1)
        d = diagonal[each, user]
        waiting[each, user] = False
        scale = np.where(d > LEAST_PIVOT, 1 / np.maximum(d, LEAST_PIVOT), 0)
        column = np.where(waiting, scale[:, None] * rest[each, :, user], 0)
        column[each, user] = 1
        rest -= (d[:, None] * column)[:, :, None] * column[:, None].conj()
        found.user[:, step], found.column[:, step] = user, column
        found.weight[:, step] = np.maximum(d, 0)
    return found


def lattice_targets(E: Array, symbols: Array, modulation: Modulation, width: int) -> Array:
    """Return V [N, L, K, M] for E [N, L, K, K] and S [N, K, M].

    A `width` of 1 is Tomlinson-Harashima precoding, and a larger one is vector perturbation.
    """
    users, length = symbols.shape[1:]
    factors = factorise(E.reshape(-1, users, users))
    S = np.repeat(symbols, E.shape[1], axis=0)
    if width == 1:
        return _successive(factors, S, modulation).reshape(*E.shape[:3], length)
    vectors = S.mT.reshape(-1, users).copy()
    owner = np.arange(len(vectors)) // length
    step = max(1, _MOST_ELEMENTS // (width * users))
    for first in range(0, len(vectors), step):
        part, own = slice(first, first + step), owner[first : first + step]
        few = Factors(factors.user[own], factors.weight[own], factors.column[own])
        vectors[part] = _searched(few, vectors[part], modulation, width)
    return vectors.reshape(*E.shape[:2], length, users).mT


def _successive(factors: Factors, S: Array, modulation: Modulation) -> Array:
    """From the last pivot to the first, shift its user's targets so that lᴴv is nearest to 0."""
    V, each = S.copy(), np.arange(len(S))
    for step in reversed(range(S.shape[1])):
        error = (factors.column[:, step, None].conj() @ V)[:, 0]
        V[each, factors.user[:, step]] += modulation.fold(error, modulation.lattice_period) - error
    return V


def _searched(factors: Factors, s: Array, modulation: Modulation, width: int) -> Array:
    """Search in the same order for vectors s [n, K], keeping the cheapest partial vectors."""
    each = np.arange(len(s))
    kept, cost = s[:, None], np.zeros((len(s), 1))
    for step in reversed(range(s.shape[1])):
        error = np.vecdot(factors.column[:, step, None], kept)
        images = _nearest_images(error, modulation)
        extended = cost[..., None] + factors.weight[:, step, None, None] * np.abs(images) ** 2
        shifts = (images - error[..., None]).reshape(len(s), -1)
        extended = extended.reshape(len(s), -1)
        best = np.argsort(extended, axis=1, kind="stable")[:, :width]
        kept, cost = kept[each[:, None], best // images.shape[-1]], extended[each[:, None], best]
        kept[each, :, factors.user[:, step]] += shifts[each[:, None], best]
    return kept[:, 0]


def _nearest_images(z: Array, modulation: Modulation) -> Array:
    """Return the four points [..., 4] of z + τZ that are nearest to 0."""
    period = modulation.lattice_period
    z = modulation.fold(z, period)
    across = np.where(z.real < 0, period, -period)
    if modulation.order == 2:
        return np.stack([z, z + across, z - across, z + 2 * across], axis=-1)
    up = 1j * np.where(z.imag < 0, period, -period)
    # The fourth is the cell's far corner, or lies behind z along the axis on which z is smaller.
    corner, behind = z + across + up, z - np.where(np.abs(z.real) < np.abs(z.imag), across, up)
    fourth = np.where(np.abs(behind) < np.abs(corner), behind, corner)
    return np.stack([z, z + across, z + up, fourth], axis=-1)
