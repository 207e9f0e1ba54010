"""The unitary matrices T that a node can take: their groups, their symmetry and their phases."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, energy, times
from relaysim.common.constants import TINY
from relaysim.linalg import matmul, svd
from relaysim.link.block_diagonal import blocks, diagonal_blocks, stacked

TOLERANCE = 1e-4
"""Of a check on a matrix's elements. Single precision passes."""


@dataclass(frozen=True)
class Structure:
    """Block-diagonal unitary matrices, with the `shape` [Nr, G] of their stacked blocks.

    Attributes:
        elements: Nr.
        group_size: G, the elements that are connected with each other.
        reciprocal: whether the blocks are symmetric.
        phase_bits: b, if groups of one element take just 2^b phases.
    """

    elements: int
    group_size: int
    reciprocal: bool = False
    phase_bits: int | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """Nr and G."""
        return self.elements, self.group_size

    def nearest(self, matrix: Array) -> Array:
        """Return the T [..., Nr, G] that is nearest to any matrix [..., Nr, G] or [..., Nr, Nr]."""
        matrix = self._on_diagonal(matrix)
        if self.phase_bits is not None:
            step = 2 * np.pi / 2**self.phase_bits
            return np.asarray(np.exp(1j * step * np.rint(np.angle(matrix) / step)))
        if self.group_size == 1:
            size = np.abs(matrix)
            return np.asarray(np.divide(matrix, size, np.ones(size.shape, complex), where=size > 0))
        groups = blocks(matrix)
        if self.reciprocal:  # the polar factor of a symmetric matrix is symmetric, unless singular
            loading = times(1e-8 * np.sqrt(energy(groups)) + TINY, np.eye(self.group_size))
            groups = groups + groups.mT + loading
        U, _, VH = svd(groups)
        return stacked(matmul(U, VH))

    def random(self, gaussian: Array) -> Array:
        """Turn CN(0, 1) numbers [..., Nr, G] into Haar blocks U, or into UUᵀ if `reciprocal`."""
        if self.phase_bits is not None:
            return self.nearest(gaussian)
        Q, R = np.linalg.qr(blocks(gaussian))
        U = Q * np.sign(np.einsum("...ii->...i", R).real)[..., None, :]  # QR alone is not Haar
        return stacked(U @ U.mT if self.reciprocal else U)

    def conforming(self, matrix: Array) -> Array:
        """Return a matrix's blocks. Raise a ValueError unless its groups and phases are these."""
        found, slack = self._on_diagonal(matrix), TOLERANCE * np.abs(matrix).max()
        if found is not matrix and (energy(matrix) - energy(found) > slack**2).any():
            raise ValueError(f"it connects elements across groups of {self.group_size}")
        if self.reciprocal and np.abs(blocks(found) - blocks(found).mT).max() > slack:
            raise ValueError("it is not symmetric, as `reciprocal` demands")
        if (bits := self.phase_bits) and (
            np.abs(found - np.abs(found) * self.nearest(found)).max() > slack
        ):
            raise ValueError(f"its phases are not among the {2**bits} of `phase_bits`")
        return found

    def _on_diagonal(self, matrix: Array) -> Array:
        fits = matrix.shape[-1] == self.group_size
        return matrix if fits else diagonal_blocks(matrix, self.group_size)
