"""Small matrices of lane numbers, with sizes fixed at compile time.

`A @ B`, `A += B`, `x * A`, `A.H` and `A[i, j]` mean what they do in the model. A vector
is a matrix of one column, indexed as `v[i]`. Each expression owns one slot on the stack, so a loop
overwrites the result of its previous turn.
"""

import math
import operator
from collections.abc import Callable, Hashable
from typing import Any

from relaysim.kernels.cpu import wide_registers
from relaysim.kernels.language.emitter import INTEGER, Traced, Value, builder, emitter
from relaysim.kernels.language.flow import routine, shared, unrolled
from relaysim.kernels.language.functions import conj, dot, every, madd, rect
from relaysim.kernels.language.lanes import Lanes, Number, Real, lift, splat
from relaysim.kernels.language.scalars import plain

Index = int | tuple[int, int]


class Matrix(Traced):
    """A row-major matrix, or a view of one. It points to plain numbers if all lanes are alike."""

    def __init__(self, pointer: Value, rows: int, columns: int, is_complex: bool) -> None:
        super().__init__(pointer)
        self.rows, self.columns, self.is_complex = rows, columns, is_complex
        self.transposed = self.conjugated = False

    @property
    def kind(self) -> Hashable:
        """Its shape and layout."""
        shape = self.rows, self.columns, self.is_complex
        return super().kind, *shape, self.transposed, self.conjugated

    @property
    def T(self) -> "Matrix":
        """The transpose, without a copy."""
        view = self.made_of(self.parts)
        view.rows, view.columns, view.transposed = self.columns, self.rows, not self.transposed
        return view

    @property
    def H(self) -> "Matrix":
        """The conjugate transpose, for reading only."""
        view = self.T
        view.conjugated = not self.conjugated
        return view

    def row(self, i: int) -> "Matrix":
        """Return a view of one row of a matrix that is not a view itself."""
        return Matrix(self._addresses((i, 0))[0], 1, self.columns, self.is_complex)

    @property
    def strip(self) -> int:
        """The columns to work on at once: a row is cut evenly, to fit the registers."""
        return math.ceil(self.columns / math.ceil(self.columns / (6 if wide_registers() else 3)))

    def _addresses(self, index: Index) -> list[Value]:
        i, j = index if isinstance(index, tuple) else (index, 0)
        element = j * self.rows + i if self.transposed else i * self.columns + j
        parts = 1 + self.is_complex
        first = builder().gep(self.parts[0], [plain(element * parts, INTEGER)], inbounds=True)
        return [first, builder().gep(first, [INTEGER(1)], inbounds=True)] if parts == 2 else [first]

    def __getitem__(self, index: Index) -> Lanes:
        element = Lanes(*(splat(builder().load(address)) for address in self._addresses(index)))
        return conj(element) if self.conjugated else element

    def __setitem__(self, index: Index, value: Number) -> None:
        """Write an element. A real value clears the imaginary part."""
        parts, addresses = lift(value), self._addresses(index)
        if self.conjugated or len(parts) > len(addresses):
            raise TypeError("this matrix cannot hold that")
        for address, part in zip(addresses, [*parts, *lift(0.0)], strict=False):
            builder().store(part, address)

    def __iadd__(self, other: "Matrix") -> "Matrix":
        _alike(self, other)
        return _filled(self, operator.add, self, other)

    def __rmul__(self, factor: Number) -> "Matrix":
        return _filled(unset(self), lambda element: factor * element, self)

    def __matmul__(self, other: "Matrix") -> "Matrix":
        _product(out := _product_of(self, other), self, other)
        return out


def room(rows: int, columns: int, is_complex: bool = True) -> Matrix:
    """Return a matrix to be written before it is read."""
    return Matrix(emitter().slot(rows * columns * (1 + is_complex)), rows, columns, is_complex)


def unset(A: Matrix) -> Matrix:
    """Return room for a matrix like A."""
    return room(A.rows, A.columns, A.is_complex)


def zeros(rows: int, columns: int) -> Matrix:
    """Return a complex matrix of zeros."""
    return _filled(room(rows, columns), lambda: 0.0)


def real_zeros(rows: int, columns: int) -> Matrix:
    """Return a real matrix of zeros."""
    return _filled(room(rows, columns, is_complex=False), lambda: 0.0)


@routine
def _filled(out: Matrix, function: Callable[..., Any], *operands: Matrix) -> Matrix:
    for i in range(out.rows):
        for j in range(out.columns):
            out[i, j] = function(*[A[i, j] for A in operands])
    return out


def _alike(A: Matrix, B: Matrix) -> None:
    if (A.rows, A.columns) != (B.rows, B.columns):
        raise TypeError("the matrices differ in shape")


def _product_of(A: Matrix, B: Matrix) -> Matrix:
    if A.columns != B.rows:
        raise TypeError("the matrices' shapes do not fit a product")
    return room(A.rows, B.columns)


@routine
def row_of_product(A: Matrix, B: Matrix, i: int, columns: tuple[int, ...]) -> list[Lanes]:
    """Return some elements of row i of AB."""
    sums = [rect(0.0, 0.0) for _ in columns]
    for k in range(A.columns):
        a = A[i, k]
        sums = [madd(total, a, B[k, j]) for total, j in zip(sums, columns, strict=True)]
    return sums


def strips(length: int, width: int) -> list[tuple[int, ...]]:
    """Cut the numbers below `length` into runs."""
    return [unrolled(left, min(left + width, length)) for left in range(0, length, width)]


@shared
def _product(out: Matrix, A: Matrix, B: Matrix) -> None:
    for i in range(out.rows):
        for columns in strips(out.columns, out.strip):
            for j, total in zip(columns, row_of_product(A, B, i, columns), strict=True):
                out[i, j] = total


@shared
def add_product(out: Matrix, scale: Real, A: Matrix, B: Matrix) -> None:
    """Replace `out` by scale × out + AB."""
    for i in range(out.rows):
        for columns in strips(out.columns, out.strip):
            for j, total in zip(columns, row_of_product(A, B, i, columns), strict=True):
                out[i, j] = madd(total, out[i, j], scale)


@shared
def _hermitian_product(out: Matrix, A: Matrix, B: Matrix) -> None:
    for i in unrolled(out.rows):
        for columns in strips(i + 1, out.strip):
            for j, total in zip(columns, row_of_product(A, B, i, columns), strict=True):
                if j < i:
                    out[i, j], out[j, i] = total, conj(total)
                else:
                    out[i, i] = total.real


def hermitian_product(A: Matrix, B: Matrix) -> Matrix:
    """Return A B where it is known to be Hermitian, for half the work."""
    _hermitian_product(out := _product_of(A, B), A, B)
    return out


@routine
def inner(A: Matrix, B: Matrix) -> Real:
    """Return Re tr(Aᴴ B)."""
    _alike(A, B)
    total = every(0.0)
    for i in range(A.rows):
        row = dot(A[i, 0], B[i, 0])  # a sum per row keeps the chains of dependent additions short
        for j in range(1, A.columns):
            row += dot(A[i, j], B[i, j])
        total += row
    return total
