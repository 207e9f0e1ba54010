"""Real, complex and boolean numbers that hold one value per SIMD lane.

They are explicit LLVM vectors, which LLVM splits into whatever registers the CPU has.
Arithmetic and comparisons use Python's operators, and plain numbers broadcast.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir

from relaysim.kernels.language.emitter import Traced, Value, builder, emitter
from relaysim.kernels.language.scalars import DOUBLE, Scalar, plain, reflected

Parts: TypeAlias = Sequence[Value]
"""A number's real part and, if it is complex, its imaginary part, as vectors."""

_Operator: TypeAlias = Callable[["Lanes", "Number"], "Lanes"]

_FUSE = ("contract",)  # allow fused multiply-adds, and no other reordering


def shuffled(a: Value, b: Value, picks: Sequence[int]) -> Value:
    """Return the lanes `picks` of two vectors in a row."""
    return builder().shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(picks))(list(picks)))


def splat(value: Value) -> Value:
    """Copy one number into every lane. A vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    lanes = emitter().lanes
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder().insert_element(empty, value, ir.IntType(32)(0))
    return builder().shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), lanes)(None))


def lift(x: Any) -> Parts:
    """Return the parts of any number."""
    if isinstance(x, Lanes):
        return x.parts
    vector = emitter().vector
    if isinstance(x, Scalar):
        return [splat(builder().fptrunc(plain(x, DOUBLE), vector.element))]
    return [vector([float(x)] * vector.count) if x else vector(None)]


def intrinsic(name: str, *operands: Value) -> Value:
    """Call one of LLVM's element-wise intrinsics."""
    kind, module = operands[0].type, builder().module
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(operands))
    function = module.globals.get(name) or ir.Function(module, signature, name)
    return builder().call(function, operands)


def _add(a: Parts, b: Parts) -> Parts:
    shared = [builder().fadd(x, y, flags=_FUSE) for x, y in zip(a, b, strict=False)]
    return [*shared, *a[len(shared) :], *b[len(shared) :]]


def _subtract(a: Parts, b: Parts) -> Parts:
    return _add(a, [builder().fneg(part) for part in b])


def _multiply(a: Parts, b: Parts) -> Parts:
    products = [builder().fmul(x, y, flags=_FUSE) for x in a for y in b]
    if len(products) < 4:
        return products
    return _add(products[:2], [builder().fneg(products[3]), products[2]])


def _divide(a: Parts, b: Parts) -> Parts:
    (divisor,) = b
    return [builder().fdiv(part, divisor) for part in a]


def _operator(emit: Callable[[Parts, Parts], Parts]) -> _Operator:
    def apply(a: Any, b: Any) -> Any:
        if not all(isinstance(x, Lanes | Scalar | int | float) for x in (a, b)):
            return NotImplemented
        return Lanes(*emit(lift(a), lift(b)))

    return apply


def _comparison(symbol: str) -> _Operator:
    return _operator(lambda a, b: [builder().fcmp_ordered(symbol, *a, *b)])


class Lanes(Traced):
    """A number in each lane."""

    __add__ = __radd__ = _operator(_add)
    __mul__ = __rmul__ = _operator(_multiply)
    __sub__, __truediv__ = _operator(_subtract), _operator(_divide)
    __rsub__, __rtruediv__ = reflected(__sub__), reflected(__truediv__)
    __lt__, __le__ = _comparison("<"), _comparison("<=")
    __gt__, __ge__ = _comparison(">"), _comparison(">=")
    __and__ = _operator(lambda a, b: [builder().and_(*a, *b)])
    __or__ = _operator(lambda a, b: [builder().or_(*a, *b)])

    def __neg__(self) -> "Lanes":
        return Lanes(*map(builder().fneg, self.parts))

    def __invert__(self) -> "Lanes":
        return Lanes(builder().not_(*self.parts))

    def __abs__(self) -> "Lanes":
        return Lanes(intrinsic("fabs", *self.parts))

    @property
    def real(self) -> "Lanes":
        """The real part."""
        return Lanes(self.parts[0])

    @property
    def imag(self) -> "Lanes":
        """The imaginary part."""
        return Lanes(self.parts[1])


Real: TypeAlias = Lanes
Complex: TypeAlias = Lanes
Mask: TypeAlias = Lanes
Number: TypeAlias = Lanes | float
