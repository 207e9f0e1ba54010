"""Filters whose only dependence on the noise is a diagonal loading."""

from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array, adjoint, rows_times
from relaysim.linalg import eigh, matmul

KERNELS = ("eigh",)


class LoadedSolver:
    """Solves (M + aI) X = Y for many loadings a, from one eigendecomposition of M ⪰ 0."""

    def __init__(self, matrix: Array, right_side: Array) -> None:
        values, self._vectors = eigh(matrix)
        self._values = np.maximum(values, 0)
        self._turned = matmul(adjoint(self._vectors), right_side)

    def __call__(self, loading: float) -> Array:
        """Return (M + loading I)⁻¹ Y."""
        return matmul(self._vectors, rows_times(1 / (self._values + loading), self._turned))

    @cached_property
    def _conjugates(self) -> tuple[Array, Array]:
        return self._turned.conj(), np.ascontiguousarray(adjoint(self._vectors))

    def adjoint(self, loading: float) -> Array:
        """Return Yᴴ (M + loading I)⁻¹."""
        turned, back = self._conjugates
        return matmul(rows_times(1 / (self._values + loading), turned).mT, back)
