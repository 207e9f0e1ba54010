"""Moving numbers between NumPy arrays and lanes.

A kernel sees an array of shape [n], [n, r] or [n, r, c] as a stack of n items, whose shape is
part of its type. Positions in a stack are whole numbers held in `Real` lanes. Nothing checks
bounds here: the callers in `designs`, `blocks` and `stacks` do.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import register_model

from relaysim.common.constants import LANES
from relaysim.kernels.simd import lanes
from relaysim.kernels.simd.lanes import COMPLEX, INDICES, REAL, VECTOR, Typed, Value, primitive
from relaysim.kernels.simd.matrix import MatrixType, call_shared

Stack: TypeAlias = Any

_INT = ir.IntType(64)
_LANE = ir.IntType(32)
_BITS = ir.IntType(LANES)
_BYTES = ir.VectorType(ir.IntType(8), LANES)


class StackType(types.Type):
    """A pointer to the items of a C-contiguous array."""

    def __init__(self, dtype: str, rows: int = 1, columns: int = 1) -> None:
        super().__init__(f"{dtype}_{rows}x{columns}")
        self.item = MatrixType(rows, columns, 2 if dtype == "complex128" else 1)
        self.narrow = dtype == "uint8"
        self.layout = (ir.IntType(8) if self.narrow else ir.DoubleType()).as_pointer()


register_model(StackType)(lanes.LayoutModel)


def _vector_at(
    builder: ir.IRBuilder, pointer: Value, offset: Value, kind: ir.Type = VECTOR
) -> Value:
    return builder.bitcast(builder.gep(pointer, [offset]), kind.as_pointer())


def _items(builder: ir.IRBuilder, stack: Value, positions: Value, length: Value) -> list[Value]:
    whole = builder.fptosi(positions, INDICES)
    return [
        builder.gep(stack, [builder.mul(builder.extract_element(whole, _LANE(n)), length)])
        for n in range(LANES)
    ]


def _gather(
    builder: ir.IRBuilder, items: list[Value], offset: Value, narrow: bool = False
) -> Value:
    vector = VECTOR(ir.Undefined)
    for lane, item in enumerate(items):
        value = builder.load(builder.gep(item, [offset]))
        value = builder.uitofp(value, ir.DoubleType()) if narrow else value
        vector = builder.insert_element(vector, value, _LANE(lane))
    return vector


def _scatter(builder: ir.IRBuilder, items: list[Value], offset: Value, vector: Value) -> None:
    for lane, item in enumerate(items):
        value = builder.extract_element(vector, _LANE(lane))
        builder.store(value, builder.gep(item, [offset]))


def _transposed(builder: ir.IRBuilder, rows: list[Value]) -> list[Value]:
    half = LANES // 2
    picks = [
        ir.VectorType(_LANE, LANES)([start + n // 2 + LANES * (n % 2) for n in range(LANES)])
        for start in (0, half)
    ]
    for _ in range(LANES.bit_length() - 1):  # log2(LANES) perfect shuffles make a transpose
        rows = [
            builder.shuffle_vector(rows[n], rows[n + half], pick)
            for n in range(half)
            for pick in picks
        ]
    return rows


def move(builder: ir.IRBuilder, loading: bool, fixed: int | None = None) -> None:
    """Emit a function of a stack, positions, a matrix and, unless it is `fixed`, its length."""
    stack, positions, matrix, *given = builder.function.args
    length = _INT(fixed) if fixed else given[0]
    items, tiles = _items(builder, stack, positions, length), builder.udiv(length, _INT(LANES))
    with cgutils.for_range(builder, tiles) as tile:
        first = builder.mul(tile.index, _INT(LANES))
        outside = [_vector_at(builder, item, first) for item in items]
        inside = [builder.gep(matrix, [builder.add(first, _INT(n))]) for n in range(LANES)]
        sources, targets = (outside, inside) if loading else (inside, outside)
        rows = _transposed(builder, [builder.load(source, align=8) for source in sources])
        for row, target in zip(rows, targets, strict=True):
            builder.store(row, target, align=8)
    with cgutils.for_range(builder, length, start=builder.mul(tiles, _INT(LANES))) as rest:
        slot = builder.gep(matrix, [rest.index])
        if loading:
            builder.store(_gather(builder, items, rest.index), slot)
        else:
            _scatter(builder, items, rest.index, builder.load(slot))


@primitive
def load(_: Context, stack: types.Type, positions: types.Type) -> Typed:
    """Return the matrix whose lanes are the stack's items at `positions`, for reading only.

    In a loop, nothing is moved while the positions stay as they were on the previous turn.
    """
    length = stack.item.length

    def lower(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[Value]
    ) -> Value:
        matrix = stack.item.allocate(builder)
        (wanted,) = lanes.lift(context, builder, positions, values[1])
        with builder.goto_entry_block():
            held = builder.alloca(VECTOR)
            builder.store(VECTOR([-1.0] * LANES), held)
        moved = builder.bitcast(builder.fcmp_ordered("!=", wanted, builder.load(held)), _BITS)
        with builder.if_then(builder.icmp_unsigned("!=", moved, _BITS(0))):
            arguments = [values[0], wanted, matrix]
            call_shared(builder, f"load_{length}", arguments, lambda b: move(b, True, length))
            builder.store(wanted, held)
        return matrix

    return stack.item(stack, positions), lower


@primitive
def store(_: Context, stack: types.Type, positions: types.Type, matrix: types.Type) -> Typed:
    """Undo `load`."""
    length = stack.item.length

    def lower(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[Value]
    ) -> Value:
        call_shared(builder, f"store_{length}", list(values), lambda b: move(b, False, length))
        return context.get_dummy_value()

    return (types.none(stack, positions, matrix), lower) if matrix == stack.item else None


@primitive
def take(_: Context, stack: types.Type, positions: types.Type) -> Typed:
    """Return the numbers at `positions`. A plain integer gives every lane the same one."""
    parts = stack.item.parts

    def lower(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[Value]
    ) -> Value:
        if positions == REAL:
            items = _items(builder, values[0], values[1], _INT(parts))
        else:
            position = context.cast(builder, values[1], positions, types.int64)
            items = [builder.gep(values[0], [builder.mul(position, _INT(parts))])] * LANES
        gathered = [_gather(builder, items, _INT(part), stack.narrow) for part in range(parts)]
        return lanes.join(builder, gathered)

    return (REAL, COMPLEX)[parts - 1](stack, positions), lower


@primitive
def position(_: Context, stack: types.Type, place: types.Type) -> Typed:
    """Return one of a stack's numbers, as a plain integer."""

    def lower(
        _: BaseContext, builder: ir.IRBuilder, __: Signature, values: Sequence[Value]
    ) -> Value:
        return builder.fptosi(builder.load(builder.gep(values[0], [values[1]])), _INT)

    return types.int64(stack, types.int64), lower


@primitive
def read_run(_: Context, stack: types.Type, first: types.Type) -> Typed:
    """Return the real numbers at `first`, `first` + 1, and so on."""

    def lower(
        _: BaseContext, builder: ir.IRBuilder, __: Signature, values: Sequence[Value]
    ) -> Value:
        return builder.load(_vector_at(builder, *values), align=8)

    return REAL(stack, types.int64), lower


@primitive
def write_run(_: Context, stack: types.Type, first: types.Type, numbers: types.Type) -> Typed:
    """Undo `read_run`."""

    def lower(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[Value]
    ) -> Value:
        vector = builder.fptoui(values[2], _BYTES) if stack.narrow else values[2]
        builder.store(vector, _vector_at(builder, values[0], values[1], vector.type), align=1)
        return context.get_dummy_value()

    return types.none(stack, types.int64, numbers), lower


@primitive
def counting_from(_: Context, first: types.Type) -> Typed:
    """Return `first`, `first` + 1, and so on."""

    def lower(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[Value]
    ) -> Value:
        (start,) = lanes.lift(context, builder, first, values[0])
        return builder.fadd(start, VECTOR([float(n) for n in range(LANES)]))

    return REAL(first), lower
