"""Moving numbers between NumPy arrays and lanes.

A kernel sees an array of shape [n], [n, r] or [n, r, c] as a stack of n items, whose shape is
known at compile time. A position in a stack is a plain integer for all lanes, or a whole number in
each `Real` lane. Nothing checks bounds here: the callers in `kernels` do.
"""

from collections.abc import Hashable
from typing import Any

from llvmlite import ir

from relaysim.kernels.language.emitter import (
    INTEGER,
    Traced,
    Value,
    builder,
    emitter,
    lane_count,
)
from relaysim.kernels.language.flow import routine, shared
from relaysim.kernels.language.functions import some
from relaysim.kernels.language.lanes import Lanes, Real, lift, shuffled, splat
from relaysim.kernels.language.matrix import Matrix, room
from relaysim.kernels.language.scalars import Scalar, plain

BYTE = ir.IntType(8)


class Stack(Traced):
    """A pointer to the items of a C-contiguous array."""

    def __init__(self, pointer: Value, is_complex: bool, rows: int = 1, columns: int = 1) -> None:
        super().__init__(pointer)
        self.rows, self.columns, self.is_complex = rows, columns, is_complex
        self.length = rows * columns * (1 + is_complex)

    @property
    def kind(self) -> Hashable:
        """Its type and the shape of its items."""
        return super().kind, self.rows, self.columns, self.is_complex

    def address(self, offset: int) -> Value:
        """Return a pointer to one of its real numbers."""
        return builder().gep(self.parts[0], [plain(offset, INTEGER)], inbounds=True)


def as_stack(matrix: Matrix, rows: int = 0, columns: int = 0) -> Stack:
    """View a matrix's memory as plain reals, lane after lane, or as complex items of a shape."""
    pointer = builder().bitcast(matrix.parts[0], emitter().vector.element.as_pointer())
    return Stack(pointer, True, rows, columns) if rows else Stack(pointer, False)


def _run_at(stack: Stack, first: int) -> Value:
    address = stack.address(first)
    vector = ir.VectorType(address.type.pointee, lane_count())
    return builder().bitcast(address, vector.as_pointer())


def _widened(values: Value) -> Value:
    return builder().uitofp(values, emitter().vector) if values.type.element == BYTE else values


def read_run(stack: Stack, first: int) -> Real:
    """Return the real numbers at `first`, `first` + 1, and so on."""
    return Lanes(_widened(builder().load(_run_at(stack, first), align=1)))


def write_run(stack: Stack, first: int, numbers: Real) -> None:
    """Undo `read_run`."""
    address, (vector,) = _run_at(stack, first), numbers.parts
    if address.type.pointee.element == BYTE:
        vector = builder().fptoui(vector, address.type.pointee)
    builder().store(vector, address, align=1)


def prefetch(stack: Stack, offset: int) -> None:
    """Ask for a cache line ahead of its use. The offset may lie beyond the array."""
    word, module, name = ir.IntType(32), builder().module, "llvm.prefetch.p0"
    address = builder().gep(stack.parts[0], [plain(offset, INTEGER)])
    signature = ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), word, word, word])
    function = module.globals.get(name) or ir.Function(module, signature, name)
    builder().call(function, [builder().bitcast(address, BYTE.as_pointer()), *map(word, (0, 2, 1))])


def position(stack: Stack, place: int) -> Any:
    """Return one of a stack's numbers, as a plain integer."""
    return Scalar(builder().fptosi(builder().load(stack.address(place)), INTEGER))


def _starts(stack: Stack, positions: Real) -> list[Any]:
    """Return where each lane's item begins."""
    whole = builder().fptosi(*positions.parts, ir.VectorType(ir.IntType(32), lane_count()))
    each = (builder().extract_element(whole, INTEGER(lane)) for lane in range(lane_count()))
    return [Scalar(builder().zext(value, INTEGER)) * stack.length for value in each]


def _gathered(stack: Stack, starts: list[int], offset: int) -> Value:
    values = [builder().load(stack.address(start + offset)) for start in starts]
    vector = ir.VectorType(values[0].type, lane_count())(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder().insert_element(vector, value, INTEGER(lane))
    return _widened(vector)


def _scatter(stack: Stack, starts: list[int], offset: int, numbers: Real) -> None:
    for lane, start in enumerate(starts):
        value = builder().extract_element(*numbers.parts, INTEGER(lane))
        builder().store(value, stack.address(start + offset))


def take(stack: Stack, positions: Real | int) -> Lanes:
    """Return the numbers at `positions` of a flat stack."""
    parts = range(stack.length)
    if isinstance(positions, Lanes):
        starts = _starts(stack, positions)
        return Lanes(*(_gathered(stack, starts, part) for part in parts))
    addresses = (stack.address(positions * stack.length + part) for part in parts)
    return Lanes(*(_widened(splat(builder().load(address))) for address in addresses))


def _transposed(rows: list[Real]) -> list[Real]:
    lanes, half = lane_count(), lane_count() // 2
    picks = [[start + n // 2 + lanes * (n % 2) for n in range(lanes)] for start in (0, half)]
    vectors = [row.parts[0] for row in rows]
    for _ in range(lanes.bit_length() - 1):  # log2(lanes) perfect shuffles make a transpose
        vectors = [shuffled(vectors[n], vectors[n + half], p) for n in range(half) for p in picks]
    return [Lanes(vector) for vector in vectors]


@routine
def _move_runs(
    stack: Stack, starts: list[int], matrix: Matrix, loading: bool, ahead: int = 0
) -> None:
    """Move the numbers from each start on to a lane or back. Square tiles go by transposition.

    The next move is expected `ahead` numbers further on. The CPU cannot guess that for each lane.
    """
    lanes, length = lane_count(), matrix.rows * matrix.columns * (1 + matrix.is_complex)
    numbers = Matrix(matrix.parts[0], length, 1, is_complex=False)
    spare = length % lanes if length < lanes or length % lanes <= 2 else 0
    for tile in range(0, length - spare, lanes):
        first = min(tile, length - lanes)  # a last tile overlaps the one before it
        for start in starts:
            prefetch(stack, start + first + ahead)
        if loading:
            for n, row in enumerate(_transposed([read_run(stack, s + first) for s in starts])):
                numbers[first + n] = row
        else:
            rows = _transposed([numbers[first + n] for n in range(lanes)])
            for start, row in zip(starts, rows, strict=True):
                write_run(stack, start + first, row)
    for offset in range(length - spare, length):
        if loading:
            numbers[offset] = Lanes(_gathered(stack, starts, offset))
        else:
            _scatter(stack, starts, offset, numbers[offset])


@shared
def _move(stack: Stack, positions: Real, matrix: Matrix, loading: bool) -> None:
    _move_runs(stack, _starts(stack, positions), matrix, loading, lane_count() * stack.length)


def fetch(stack: Stack, positions: Real) -> Matrix:
    """Return a new matrix whose lanes are the stack's items at `positions`."""
    _move(stack, positions, matrix := room(stack.rows, stack.columns, stack.is_complex), True)
    return matrix


@routine
def fetch_rows(stack: Stack, positions: Real, order: Matrix) -> Matrix:
    """Fetch likewise, with each lane's rows in its own `order`."""
    rows = Stack(stack.parts[0], stack.is_complex, 1, stack.columns)
    matrix = room(stack.rows, stack.columns, stack.is_complex)
    for i in range(stack.rows):
        starts = _starts(rows, stack.rows * positions + order[i])
        _move_runs(rows, starts, matrix.row(i), True, lane_count() * stack.length)
    return matrix


@shared
def _move_columns(stack: Stack, positions: Real, left: int, length: int, matrix: Matrix) -> None:
    starts = [start * matrix.rows * length + 2 * left for start in _starts(stack, positions)]
    ahead = 2 * lane_count() * matrix.rows * length
    for i in range(matrix.rows):
        _move_runs(stack, [s + 2 * i * length for s in starts], matrix.row(i), True, ahead)


def window(stack: Stack, positions: Real, shape: tuple[int, int], left: int, width: int) -> Matrix:
    """Return `width` columns, from `left` on, of the blocks at `positions` of a flat complex stack.

    The blocks have this `shape`, whose columns may be known only at run time.
    """
    _move_columns(stack, positions, left, shape[1], matrix := room(shape[0], width))
    return matrix


def _nowhere_yet() -> Matrix:
    """Return a place for positions, which holds none when the kernel starts."""
    held = room(1, 1, is_complex=False)
    emitter().entry.store(*lift(-1.0), *held.parts)
    return held


@routine
def load(stack: Stack, positions: Real | int) -> Matrix:
    """Return the same for reading only.

    Nothing is moved for a plain position, or in a loop while the positions stay as they were.
    """
    shape = stack.rows, stack.columns, stack.is_complex
    if not isinstance(positions, Lanes):
        return Matrix(stack.address(positions * stack.length), *shape)
    matrix, held = room(*shape), _nowhere_yet()
    if some(abs(positions - held[0]) > 0.0):
        _move(stack, positions, matrix, True)
        held[0] = positions
    return matrix


def store(stack: Stack, positions: Real, matrix: Matrix) -> None:
    """Undo `fetch`."""
    shape = stack.rows, stack.columns, stack.is_complex
    if matrix.transposed or (matrix.rows, matrix.columns, matrix.is_complex) != shape:
        raise TypeError("the matrix is not like the stack's items")
    _move(stack, positions, matrix, False)
