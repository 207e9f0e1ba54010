"""The function that is being emitted, and what all its values have in common."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from typing import NoReturn, Self, TypeAlias

from llvmlite import ir

from relaysim.common.constants import LANES

Value: TypeAlias = ir.Value

INTEGER = ir.IntType(64)
VECTOR_BYTES = 8 * LANES


class Traced:
    """Something that is known only at run time, and is made of a few LLVM values."""

    __array_ufunc__ = None  # so that NumPy's numbers leave the arithmetic to us

    def __init__(self, *parts: Value) -> None:
        self.parts = parts

    def __bool__(self) -> NoReturn:
        raise TypeError("this is known only at run time; use an `if` statement, or `where`")

    @property
    def kind(self) -> Hashable:
        """All that is known of it at compile time."""
        return type(self).__name__, *(str(part.type) for part in self.parts)

    def made_of(self, parts: Iterable[Value]) -> Self:
        """Return another of the same kind."""
        other = copy(self)
        other.parts = tuple(parts)
        return other


class Emitter:
    """Emits one function. A vector holds float64 lanes or, if `single`, twice as many float32."""

    def __init__(self, function: ir.Function, single: bool) -> None:
        self.single, self.lanes = single, 2 * LANES if single else LANES
        self.vector = ir.VectorType(ir.FloatType() if single else ir.DoubleType(), self.lanes)
        function.attributes.alignstack = VECTOR_BYTES  # or spilled vectors straddle cache lines
        self.entry = ir.IRBuilder(function.append_basic_block())  # where the slots go
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.stack_bytes = 0

    def slot(self, vectors: int) -> Value:
        """Return a pointer to so many uninitialised vectors on the stack."""
        self.stack_bytes += vectors * self.lanes * (4 if self.single else 8)
        room = self.entry.alloca(ir.ArrayType(self.vector, vectors))
        return self.entry.gep(room, [INTEGER(0), INTEGER(0)], inbounds=True)


_current: ContextVar[Emitter] = ContextVar("emitter")


def emitter() -> Emitter:
    """Return the emitter of the function that is being compiled."""
    return _current.get()


def builder() -> ir.IRBuilder:
    """Return where its next instruction goes."""
    return _current.get().builder


def lane_count() -> int:
    """Return the lanes of a number."""
    return emitter().lanes


def is_single() -> bool:
    """Return whether the lanes are float32."""
    return emitter().single


@contextmanager
def emitting(function: ir.Function, single: bool) -> Iterator[Emitter]:
    """Emit the body of a function that returns nothing."""
    token = _current.set(new := Emitter(function, single))
    try:
        yield new
    finally:
        _current.reset(token)
    new.builder.ret_void()
    new.entry.branch(function.blocks[1])
