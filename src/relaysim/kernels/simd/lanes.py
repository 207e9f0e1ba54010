"""Real, complex and boolean numbers that hold one value per SIMD lane.

They are explicit LLVM vectors, which LLVM splits into whatever registers the CPU has.
Arithmetic and comparisons use Python's operators, and plain numbers broadcast.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from relaysim.common.constants import LANES

# These exist only in compiled code, so to a type checker they are no more than names.
Real: TypeAlias = Any
Complex: TypeAlias = Any
Mask: TypeAlias = Any

Value: TypeAlias = ir.Value
Emitter: TypeAlias = Callable[..., Value]
Typed: TypeAlias = tuple[Signature, Emitter] | None
"""What a primitive makes of its arguments' types: its signature and its code, if they fit."""

VECTOR = ir.VectorType(ir.DoubleType(), LANES)
INDICES = ir.VectorType(ir.IntType(64), LANES)
_PAIR = ir.LiteralStructType([VECTOR, VECTOR])
_FUSE = ("contract",)  # allow fused multiply-adds, and no other reordering


class LaneType(types.Type):
    """Numba's name for one of the three kinds of lane number."""

    def __init__(self, name: str, layout: ir.Type) -> None:
        super().__init__(name)
        self.layout = layout


REAL = LaneType("Real", VECTOR)
COMPLEX = LaneType("Complex", _PAIR)
MASK = LaneType("Mask", ir.VectorType(ir.IntType(1), LANES))


class LayoutModel(models.PrimitiveModel):
    """Represents a type by the LLVM type in its `layout`."""

    def __init__(self, manager: DataModelManager, kind: types.Type) -> None:
        super().__init__(manager, kind, kind.layout)


register_model(LaneType)(LayoutModel)


def primitive(define: Callable[..., Any]) -> Any:
    """Declare an operation that emits LLVM code directly."""
    return intrinsic(prefer_literal=True)(define)


def routine(function: Callable[..., Any]) -> Any:
    """Declare a function that kernels may call. It must not return a matrix."""
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Declare a function that is pasted into its caller, and so may return matrices."""
    return register_jitable(_nrt=False, error_model="numpy", inline="always")(function)


def splat(builder: ir.IRBuilder, scalar: Value) -> Value:
    """Copy a scalar into every lane."""
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))


def lift(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: Value
) -> list[Value]:
    """Return a number's real part and, if it is complex, its imaginary part, as vectors."""
    if kind == COMPLEX:
        return [builder.extract_value(value, part) for part in (0, 1)]
    if isinstance(kind, LaneType):
        return [value]
    return [splat(builder, context.cast(builder, value, kind, types.float64))]


def join(builder: ir.IRBuilder, parts: list[Value]) -> Value:
    """Undo `lift`."""
    if len(parts) == 1:
        return parts[0]
    return builder.insert_value(builder.insert_value(_PAIR(ir.Undefined), parts[0], 0), parts[1], 1)


def llvm(builder: ir.IRBuilder, name: str, *operands: Value) -> Value:
    """Call one of LLVM's element-wise intrinsics."""
    kind = operands[0].type
    suffix = f"v{LANES}{'f64' if kind == VECTOR else 'i64'}"
    signature = ir.FunctionType(kind, [kind] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, operands)


def add(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
    """Emit a + b."""
    shared = [builder.fadd(x, y, flags=_FUSE) for x, y in zip(a, b, strict=False)]
    return shared + a[len(shared) :] + b[len(shared) :]


def subtract(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
    """Emit a - b."""
    return add(builder, a, [builder.fneg(part) for part in b])


def multiply(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
    """Emit a b."""
    products = [builder.fmul(x, y, flags=_FUSE) for x in a for y in b]
    if len(products) < 4:
        return products
    return add(builder, products[:2], [builder.fneg(products[3]), products[2]])


def multiply_add(
    builder: ir.IRBuilder, total: list[Value], a: list[Value], b: list[Value]
) -> list[Value]:
    """Emit total + a b for complex total and a, as nothing but fused multiply-adds."""
    # The real part of b meets (ar, ai), and any imaginary part (-ai, ar).
    for part, factors in zip(b, (a, [builder.fneg(a[1]), a[0]]), strict=False):
        total = [llvm(builder, "fmuladd", x, part, y) for x, y in zip(factors, total, strict=True)]
    return total


def real_product(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
    """Emit Re(conj(a) b)."""
    total: list[Value] = []
    for x, y in zip(a, b, strict=True):
        total = add(builder, total, multiply(builder, [x], [y]))
    return total


def _divide(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
    (divisor,) = b
    return [builder.fdiv(part, divisor) for part in a]


def widest(*kinds: types.Type) -> LaneType:
    """Return the type of a result that combines numbers of these types."""
    return COMPLEX if COMPLEX in kinds else REAL


def lifted(emit: Emitter) -> Emitter:
    """Turn an emitter that works on vectors into one that Numba can call."""

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[Value]
    ) -> Value:
        pairs = zip(signature.args, values, strict=True)
        return join(builder, emit(builder, *(lift(context, builder, *pair) for pair in pairs)))

    return lower


def _binary(
    operation: Callable[..., object], emit: Emitter, result: LaneType | None = None
) -> None:
    def typer(a, b):  # type: ignore[no-untyped-def]  # Numba refuses an annotated typer
        numbers = all(isinstance(x, LaneType | types.Number) for x in (a, b))
        ours = isinstance(a, LaneType) or isinstance(b, LaneType)
        return (result or widest(a, b)) if numbers and ours else None

    type_callable(operation)(lambda _: typer)
    for pair in ((LaneType, LaneType), (LaneType, types.Number), (types.Number, LaneType)):
        lower_builtin(operation, *pair)(lifted(emit))


def _unary(operation: Callable[..., object], emit: Emitter) -> None:
    type_callable(operation)(lambda _: lambda a: a if isinstance(a, LaneType) else None)
    lower_builtin(operation, LaneType)(lifted(emit))


def _comparison(symbol: str) -> Emitter:
    return lambda builder, a, b: [builder.fcmp_ordered(symbol, a[0], b[0])]


for _name, _emit in {"add": add, "sub": subtract, "mul": multiply, "truediv": _divide}.items():
    _binary(getattr(operator, _name), _emit)
    _binary(getattr(operator, f"i{_name}"), _emit)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _binary(getattr(operator, _name), _comparison(_symbol), MASK)
_binary(operator.and_, lambda builder, a, b: [builder.and_(a[0], b[0])], MASK)
_binary(operator.or_, lambda builder, a, b: [builder.or_(a[0], b[0])], MASK)
_unary(operator.neg, lambda builder, a: [builder.fneg(part) for part in a])
_unary(operator.invert, lambda builder, a: [builder.xor(a[0], MASK.layout([1] * LANES))])
_unary(abs, lambda builder, a: [llvm(builder, "fabs", *a)])


class _Parts(AttributeTemplate):
    key = COMPLEX

    def generic_resolve(self, _: LaneType, name: str) -> types.Type | None:
        return REAL if name in ("real", "imag") else None


infer_getattr(_Parts)
lower_getattr(LaneType, "real")(lambda _, builder, __, z: builder.extract_value(z, 0))
lower_getattr(LaneType, "imag")(lambda _, builder, __, z: builder.extract_value(z, 1))
