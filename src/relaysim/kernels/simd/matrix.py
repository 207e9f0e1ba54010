"""Small matrices of lane numbers, with sizes fixed at compile time.

`A @ B`, `A + B`, `A - B`, `x * A`, `A.H` and `A[i, j]` mean what they do in the model. A vector
is a matrix of one column, indexed as `v[i]`. Each expression owns one slot on the stack of the
function that holds it, so a loop overwrites the result of its previous turn.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, lower_getattr_generic, register_model, type_callable

from relaysim.kernels.cpu import wide_registers
from relaysim.kernels.simd import lanes
from relaysim.kernels.simd.lanes import COMPLEX, REAL, VECTOR, LaneType, Typed, Value, primitive

Matrix: TypeAlias = Any

_INT = ir.IntType(64)
_SIZES = ("rows", "columns", "strip")
# Columns of a product that are summed at once. More would not fit in the registers.
_TILE = 6 if wide_registers() else 3


class MatrixType(types.Type):
    """A row-major matrix on the stack, or the conjugate transpose of one."""

    layout = VECTOR.as_pointer()

    def __init__(self, rows: int, columns: int, parts: int, adjoint: bool = False) -> None:
        field = "C" if parts == 2 else "R"
        super().__init__(f"{field}{rows}x{columns}{'H' if adjoint else ''}")
        self.rows, self.columns, self.parts, self.adjoint = rows, columns, parts, adjoint
        self.length = rows * columns * parts
        strips = math.ceil(columns / _TILE)  # a row is cut evenly, to fit the registers
        self.strip = math.ceil(columns / strips)

    def allocate(self, builder: ir.IRBuilder) -> Value:
        """Emit an uninitialised slot."""
        with builder.goto_entry_block():
            slot = builder.alloca(ir.ArrayType(VECTOR, self.length))
        return builder.bitcast(slot, self.layout)

    def _addresses(self, builder: ir.IRBuilder, matrix: Value, i: Value, j: Value) -> list[Value]:
        i, j, width = (j, i, self.rows) if self.adjoint else (i, j, self.columns)
        element = builder.add(builder.mul(i, _INT(width)), j)
        first = builder.gep(matrix, [builder.mul(element, _INT(self.parts))], inbounds=True)
        return [builder.gep(first, [_INT(part)], inbounds=True) for part in range(self.parts)]

    def read(self, builder: ir.IRBuilder, matrix: Value, i: Value, j: Value) -> list[Value]:
        """Emit a read of element (i, j)."""
        parts = [builder.load(address) for address in self._addresses(builder, matrix, i, j)]
        return [parts[0], builder.fneg(parts[1])] if self.adjoint else parts

    def write(
        self, builder: ir.IRBuilder, matrix: Value, i: Value, j: Value, parts: list[Value]
    ) -> None:
        """Emit a write of element (i, j). A real value clears the imaginary part."""
        addresses = self._addresses(builder, matrix, i, j)
        for address, part in zip(addresses, [*parts, VECTOR(None)], strict=False):
            builder.store(part, address)

    @contextmanager
    def elements(self, builder: ir.IRBuilder) -> Iterator[tuple[Value, Value]]:
        """Emit a loop over all elements."""
        with (
            cgutils.for_range(builder, _INT(self.rows)) as i,
            cgutils.for_range(builder, _INT(self.columns)) as j,
        ):
            yield i.index, j.index

    def plain(self) -> "MatrixType":
        """Return the type of a fresh matrix of this shape."""
        return MatrixType(self.rows, self.columns, self.parts)


register_model(MatrixType)(lanes.LayoutModel)


class _Attributes(AttributeTemplate):
    key = MatrixType

    def generic_resolve(self, kind: MatrixType, name: str) -> types.Type | None:
        if name == "H":
            return MatrixType(kind.columns, kind.rows, kind.parts, not kind.adjoint)
        return types.literal(getattr(kind, name)) if name in _SIZES else None


infer_getattr(_Attributes)
lower_getattr_generic(MatrixType)(
    lambda _, __, kind, matrix, name: matrix if name == "H" else _INT(getattr(kind, name))
)


def _position(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, index: Value
) -> list[Value]:
    if isinstance(kind, types.Integer):
        return [context.cast(builder, index, kind, types.int64), _INT(0)]
    pairs = zip(cgutils.unpack_tuple(builder, index), kind, strict=True)
    return [context.cast(builder, value, part, types.int64) for value, part in pairs]


def _get(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[Value]
) -> Value:
    i, j = _position(context, builder, signature.args[1], values[1])
    return lanes.join(builder, signature.args[0].read(builder, values[0], i, j))


def _set(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[Value]
) -> Value:
    i, j = _position(context, builder, signature.args[1], values[1])
    parts = lanes.lift(context, builder, signature.args[2], values[2])
    signature.args[0].write(builder, values[0], i, j, parts)
    return context.get_dummy_value()


def _elementwise(emit: lanes.Emitter) -> lanes.Emitter:
    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[Value]
    ) -> Value:
        result = signature.return_type
        matrix = result.allocate(builder)
        with result.elements(builder) as (i, j):
            operands = [
                kind.read(builder, value, i, j)
                if isinstance(kind, MatrixType)
                else lanes.lift(context, builder, kind, value)
                for kind, value in zip(signature.args, values, strict=True)
            ]
            result.write(builder, matrix, i, j, emit(builder, *operands))
        return matrix

    return lower


def _product_tile(
    builder: ir.IRBuilder,
    kinds: Sequence[MatrixType],
    matrices: Sequence[Value],
    i: Value,
    columns: range,
) -> list[list[Value]]:
    sums = [[cgutils.alloca_once_value(builder, VECTOR(None)) for _ in "ri"] for _ in columns]
    with cgutils.for_range(builder, _INT(kinds[0].columns)) as k:
        a = kinds[0].read(builder, matrices[0], i, k.index)
        for j, slots in zip(columns, sums, strict=True):
            b = kinds[1].read(builder, matrices[1], k.index, _INT(j))
            total = lanes.multiply_add(builder, [builder.load(slot) for slot in slots], a, b)
            for slot, part in zip(slots, total, strict=True):
                builder.store(part, slot)
    return [[builder.load(slot) for slot in slots] for slots in sums]


def _product_body(builder: ir.IRBuilder, signature: Signature, hermitian: bool) -> None:
    out, *operands = builder.function.args
    result = signature.return_type

    def row(i: Value, length: int) -> None:
        for first in range(0, length, _TILE):
            columns = range(first, min(first + _TILE, length))
            tile = _product_tile(builder, signature.args, operands, i, columns)
            for j, (real, imag) in zip(columns, tile, strict=True):
                if hermitian:
                    result.write(builder, out, _INT(j), i, [real, builder.fneg(imag)])
                diagonal = hermitian and j == length - 1
                result.write(builder, out, i, _INT(j), [real] if diagonal else [real, imag])

    if hermitian:
        for i in range(result.rows):
            row(_INT(i), i + 1)
    else:
        with cgutils.for_range(builder, _INT(result.rows)) as loop:
            row(loop.index, result.columns)


def call_shared(
    builder: ir.IRBuilder, name: str, values: list[Value], body: Callable[[ir.IRBuilder], None]
) -> None:
    """Call a function that `body` emits once per module: copies would only slow the compiler."""
    signature = ir.FunctionType(ir.VoidType(), [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        function.attributes.add("noinline")
        inner = ir.IRBuilder(function.append_basic_block())
        body(inner)
        inner.ret_void()
    builder.call(function, values)


def _product(hermitian: bool) -> lanes.Emitter:
    def lower(
        _: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[Value]
    ) -> Value:
        matrix = signature.return_type.allocate(builder)
        name = f"product_{signature.args[0]}_{signature.args[1]}_{hermitian}"
        call_shared(
            builder, name, [matrix, *values], lambda b: _product_body(b, signature, hermitian)
        )
        return matrix

    return lower


def _product_type(a: types.Type, b: types.Type) -> MatrixType | None:
    fits = isinstance(a, MatrixType) and isinstance(b, MatrixType) and a.columns == b.rows
    return MatrixType(a.rows, b.columns, 2) if fits and a.parts == 2 else None


def _sum_type(a: types.Type, b: types.Type) -> MatrixType | None:
    fits = isinstance(a, MatrixType) and isinstance(b, MatrixType) and a.plain() == b.plain()
    return a.plain() if fits else None


def _element_type(matrix: types.Type) -> types.Type | None:
    return (REAL, COMPLEX)[matrix.parts - 1] if isinstance(matrix, MatrixType) else None


type_callable(operator.getitem)(lambda _: lambda a, i: _element_type(a))
type_callable(operator.setitem)(lambda _: lambda a, i, x: _element_type(a) and types.none)
type_callable(operator.matmul)(lambda _: lambda a, b: _product_type(a, b))
type_callable(operator.mul)(lambda _: lambda x, a: _element_type(a) and a.plain())
lower_builtin(operator.getitem, MatrixType, types.Any)(_get)
lower_builtin(operator.setitem, MatrixType, types.Any, types.Any)(_set)
lower_builtin(operator.matmul, MatrixType, MatrixType)(_product(hermitian=False))
lower_builtin(operator.mul, LaneType, MatrixType)(_elementwise(lanes.multiply))
for _operation, _emit in ((operator.add, lanes.add), (operator.sub, lanes.subtract)):
    type_callable(_operation)(lambda _: lambda a, b: _sum_type(a, b))
    lower_builtin(_operation, MatrixType, MatrixType)(_elementwise(_emit))


@primitive
def hermitian_product(_: Context, a: types.Type, b: types.Type) -> Typed:
    """Return A B where it is known to be Hermitian, for half the work."""
    return MatrixType(a.rows, a.rows, 2)(a, b), _product(hermitian=True)


def _zeros(rows: types.Type, columns: types.Type, parts: int) -> Typed:
    if not all(isinstance(size, types.IntegerLiteral) for size in (rows, columns)):
        return None
    result = MatrixType(rows.literal_value, columns.literal_value, parts)
    return result(rows, columns), _elementwise(lambda *_: [VECTOR(None)])


@primitive
def real_zeros(_: Context, rows: types.Type, columns: types.Type) -> Typed:
    """Return a real matrix of zeros."""
    return _zeros(rows, columns, 1)


@primitive
def zeros(_: Context, rows: types.Type, columns: types.Type) -> Typed:
    """Return a complex matrix of zeros."""
    return _zeros(rows, columns, 2)


@primitive
def unset(_: Context, a: types.Type) -> Typed:
    """Return a matrix of A's shape, to be written before it is read."""
    return a.plain()(a), lambda _, builder, *__: a.allocate(builder)


@primitive
def inner(_: Context, a: types.Type, b: types.Type) -> Typed:
    """Return Re tr(Aᴴ B)."""

    def lower(
        _: BaseContext, builder: ir.IRBuilder, __: Signature, values: Sequence[Value]
    ) -> Value:
        # A sum per row keeps the chains of dependent additions short.
        total = cgutils.alloca_once_value(builder, VECTOR(None))
        with cgutils.for_range(builder, _INT(a.rows)) as i:
            row: list[Value] = []
            for j in range(a.columns):
                x, y = (
                    kind.read(builder, value, i.index, _INT(j))
                    for kind, value in zip((a, b), values, strict=True)
                )
                row = lanes.add(builder, row, lanes.real_product(builder, x, y))
            builder.store(builder.fadd(builder.load(total), row[0]), total)
        return builder.load(total)

    return (REAL(a, b), lower) if _sum_type(a, b) else None
