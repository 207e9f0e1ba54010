"""Matrices of lane numbers whose sizes are known only at run time.

A kernel that uses them is compiled once for all sizes. They can be indexed like any other matrix,
and have `rows` and `columns`, but no operators.
"""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, register_model

from relaysim.common.constants import LARGEST_SIDE
from relaysim.kernels.simd import lanes
from relaysim.kernels.simd.lanes import VECTOR, Typed, Value, primitive
from relaysim.kernels.simd.matrix import MatrixType, call_shared
from relaysim.kernels.simd.memory import move

_INT = ir.IntType(64)
_FIELDS = ("elements", "rows", "columns")


class SizedType(MatrixType):
    """A dense row-major matrix, in a slot that would hold the largest."""

    layout = ir.LiteralStructType([VECTOR.as_pointer(), _INT, _INT])

    def __init__(self, parts: int) -> None:
        super().__init__(LARGEST_SIDE, LARGEST_SIDE, parts)
        self.name = f"Sized{parts}"

    def _addresses(self, builder: ir.IRBuilder, matrix: Value, i: Value, j: Value) -> list[Value]:
        elements, _, columns = cgutils.unpack_tuple(builder, matrix, 3)
        place = builder.mul(builder.add(builder.mul(i, columns), j), _INT(self.parts))
        first = builder.gep(elements, [place], inbounds=True)
        return [builder.gep(first, [_INT(part)], inbounds=True) for part in range(self.parts)]


register_model(SizedType)(lanes.LayoutModel)


class _Sizes(AttributeTemplate):
    key = SizedType

    def generic_resolve(self, _: SizedType, name: str) -> types.Type | None:
        return types.int64 if name in _FIELDS[1:] else None


infer_getattr(_Sizes)
lower_getattr_generic(SizedType)(
    lambda _, builder, __, matrix, name: builder.extract_value(matrix, _FIELDS.index(name))
)


def _slot(parts: int) -> Typed:
    def lower(
        _: BaseContext, builder: ir.IRBuilder, __: Signature, values: Sequence[Value]
    ) -> Value:
        elements = MatrixType(LARGEST_SIDE, LARGEST_SIDE, parts).allocate(builder)
        return cgutils.pack_struct(builder, [elements, *values])

    return SizedType(parts)(types.int64, types.int64), lower


@primitive
def room(_: Context, rows: types.Type, columns: types.Type) -> Typed:
    """Return a complex matrix, to be written before it is read."""
    return _slot(2)


@primitive
def real_room(_: Context, rows: types.Type, columns: types.Type) -> Typed:
    """Return a real matrix, likewise."""
    return _slot(1)


def _mover(stack: types.Type, positions: types.Type, matrix: types.Type, loading: bool) -> Typed:
    def lower(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[Value]
    ) -> Value:
        elements, rows, columns = cgutils.unpack_tuple(builder, values[2], 3)
        length = builder.mul(builder.mul(rows, columns), _INT(matrix.parts))
        arguments = [*values[:2], elements, length]
        call_shared(builder, f"move_{loading}", arguments, lambda b: move(b, loading))
        return context.get_dummy_value()

    return types.none(stack, positions, matrix), lower


@primitive
def fetch(_: Context, stack: types.Type, positions: types.Type, matrix: types.Type) -> Typed:
    """Fill a matrix with the items at `positions` of a flat stack, which have its size and type."""
    return _mover(stack, positions, matrix, loading=True)


@primitive
def deposit(_: Context, stack: types.Type, positions: types.Type, matrix: types.Type) -> Typed:
    """Undo `fetch`."""
    return _mover(stack, positions, matrix, loading=False)
