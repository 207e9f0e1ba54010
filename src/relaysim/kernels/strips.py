"""Blocks of any length, as strips of a few columns whose number is fixed at compile time.

Choosing one vector's targets is a long chain of dependent steps, so as many columns as fit in the
registers advance side by side. Spare columns hold zeros, which stay zeros.
"""

from math import ceil

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import cpu
from relaysim.kernels.designs import packed

_WIDEST = 12


def window(length: int) -> int:
    """Return the columns of wider strips, which cut a block of this length evenly."""
    return ceil(length / ceil(length / _WIDEST))


def cut(block: Array, columns: int | None = None) -> tuple[Array, int]:
    """Return blocks [N, K, M] as strips [N × strips, K, columns], and the strips in a block."""
    channels, users, length = block.shape
    columns = columns or (5 if cpu.wide_registers() else 2)
    strips = ceil(length / columns)
    padded = np.zeros((channels, users, strips * columns), np.complex128)
    padded[..., :length] = block
    ordered = packed(padded.reshape(channels, users, strips, columns).swapaxes(1, 2))
    return ordered.reshape(-1, users, columns), strips


def joined(found: Array, index: Array, length: int) -> Array:
    """Return the strips that a kernel wrote for entries [N, J] as blocks [N, J, K, M]."""
    users, columns = found.shape[1:]
    strips = ceil(length / columns)
    blocks = found[: index.size * strips].reshape(-1, strips, users, columns).swapaxes(1, 2)
    return blocks.reshape(*index.shape, users, strips * columns)[..., :length]
