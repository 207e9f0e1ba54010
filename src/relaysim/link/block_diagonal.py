"""Block-diagonal matrices, stored as their blocks stacked on each other.

A matrix of Nr rows with blocks of G has the shape [..., Nr, G]. So a diagonal matrix is one column,
and a matrix with a single block is stored as usual.
"""

import numpy as np

from relaysim.common.algebra import Array, by_user
from relaysim.linalg import matmul


def is_full(matrix: Array) -> bool:
    """Return whether a matrix is a single block."""
    return bool(matrix.shape[-2] == matrix.shape[-1])


def blocks(matrix: Array) -> Array:
    """Return the blocks, [..., Nr, G] to [..., Nr / G, G, G]."""
    return by_user(matrix, matrix.shape[-1])


def stacked(groups: Array) -> Array:
    """Stack groups of rows, [..., Nr / G, G, n] to [..., Nr, n]."""
    return groups.reshape(*groups.shape[:-3], -1, groups.shape[-1])


def applied(matrix: Array, signal: Array) -> Array:
    """Return W X, for X [..., Nr, n]."""
    if is_full(matrix):
        return matmul(matrix, signal)
    if matrix.shape[-1] == 1:
        return np.asarray(matrix * signal)
    return stacked(matmul(blocks(matrix), by_user(signal, matrix.shape[-1])))


def followed_by(channel: Array, matrix: Array) -> Array:
    """Return H W, for H [..., n, Nr]."""
    if is_full(matrix):
        return matmul(channel, matrix)
    return applied(stacked(blocks(matrix).mT), channel.mT).mT


def dense(matrix: Array) -> Array:
    """Return the matrix with its zeros, [..., Nr, Nr]."""
    return matrix if is_full(matrix) else applied(matrix, np.eye(matrix.shape[-2]))


def diagonal_blocks(matrix: Array, size: int) -> Array:
    """Keep the diagonal blocks of a dense matrix, [..., Nr, Nr] to [..., Nr, size]."""
    rows = np.arange(matrix.shape[-1])[:, None]
    return matrix[..., rows, rows // size * size + np.arange(size)]
