"""Functions of lane numbers, beyond Python's operators."""

from llvmlite import ir
from numba import types
from numba.core.typing import Context

from relaysim.common.constants import LANES
from relaysim.kernels.simd.lanes import (
    COMPLEX,
    INDICES,
    REAL,
    VECTOR,
    Typed,
    Value,
    lifted,
    llvm,
    multiply_add,
    primitive,
    real_product,
    widest,
)


@primitive
def every(_: Context, x: types.Type) -> Typed:
    """Return a plain number in every lane."""
    return REAL(x), lifted(lambda _, a: a)


@primitive
def rect(_: Context, real: types.Type, imag: types.Type) -> Typed:
    """Return real + j imag."""
    return COMPLEX(real, imag), lifted(lambda _, a, b: a + b)


@primitive
def conj(_: Context, z: types.Type) -> Typed:
    """Return the complex conjugate."""
    return COMPLEX(z), lifted(lambda builder, a: [a[0], builder.fneg(a[1])])


@primitive
def madd(_: Context, total: types.Type, a: types.Type, b: types.Type) -> Typed:
    """Return total + a b in four instructions, where the operators take six and more registers."""
    return COMPLEX(total, a, b), lifted(multiply_add)


@primitive
def times_j(_: Context, x: types.Type) -> Typed:
    """Multiply by j the complex numbers whose two parts fill the lanes in turn."""

    def emit(builder: ir.IRBuilder, a: list[Value]) -> list[Value]:
        picks = [n + 1 if n % 2 == 0 else LANES + n - 1 for n in range(LANES)]
        order = ir.VectorType(ir.IntType(32), LANES)(picks)
        return [builder.shuffle_vector(builder.fneg(a[0]), a[0], order)]

    return REAL(x), lifted(emit)


@primitive
def dot(_: Context, a: types.Type, b: types.Type) -> Typed:
    """Return Re(conj(a) b)."""
    return REAL(a, b), lifted(real_product)


@primitive
def abs2(_: Context, z: types.Type) -> Typed:
    """Return |z|²."""
    return REAL(z), lifted(lambda builder, a: real_product(builder, a, a))


@primitive
def sqrt(_: Context, x: types.Type) -> Typed:
    """Return the square root."""
    return REAL(x), lifted(lambda builder, a: [llvm(builder, "sqrt", *a)])


@primitive
def power_of_two(_: Context, n: types.Type) -> Typed:
    """Return 2ⁿ, for a whole n from -1022 to 1023."""

    def emit(builder: ir.IRBuilder, a: list[Value]) -> list[Value]:
        # The sum's lowest bits hold n's biased exponent.
        bits = builder.bitcast(builder.fadd(a[0], VECTOR([2.0**52 + 1023] * LANES)), INDICES)
        return [builder.bitcast(builder.shl(bits, INDICES([52] * LANES)), VECTOR)]

    return REAL(n), lifted(emit)


@primitive
def at_least(_: Context, x: types.Type, floor: types.Type) -> Typed:
    """Return max(x, floor), and NaN for NaN."""

    def emit(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
        return [builder.select(builder.fcmp_ordered("<", a[0], b[0]), b[0], a[0])]

    return REAL(x, floor), lifted(emit)


@primitive
def clamp(_: Context, z: types.Type, low: types.Type, high: types.Type) -> Typed:
    """Hold the real and the imaginary part of z between those of `low` and `high`."""

    def emit(builder: ir.IRBuilder, parts: list[Value], *bounds: list[Value]) -> list[Value]:
        for beyond, bound in zip("<>", bounds, strict=True):
            pairs = zip(parts, bound, strict=True)
            parts = [builder.select(builder.fcmp_ordered(beyond, x, y), y, x) for x, y in pairs]
        return parts

    return COMPLEX(z, low, high), lifted(emit)


def _padded(parts: list[Value], length: int) -> list[Value]:
    return parts + [VECTOR(None)] * (length - len(parts))


@primitive
def where(_: Context, mask: types.Type, yes: types.Type, no: types.Type) -> Typed:
    """Choose lane by lane."""

    def emit(
        builder: ir.IRBuilder, chosen: list[Value], a: list[Value], b: list[Value]
    ) -> list[Value]:
        length = max(len(a), len(b))
        pairs = zip(_padded(a, length), _padded(b, length), strict=True)
        return [builder.select(chosen[0], x, y) for x, y in pairs]

    return widest(yes, no)(mask, yes, no), lifted(emit)


@primitive
def some(_: Context, mask: types.Type) -> Typed:
    """Return whether the mask holds in any lane."""

    def emit(builder: ir.IRBuilder, a: list[Value]) -> list[Value]:
        bits = builder.bitcast(a[0], ir.IntType(LANES))
        return [builder.icmp_unsigned("!=", bits, bits.type(0))]

    return types.boolean(mask), lifted(emit)


@primitive
def differing_bits(_: Context, x: types.Type, y: types.Type) -> Typed:
    """Return the Hamming distance between two whole numbers."""

    def emit(builder: ir.IRBuilder, a: list[Value], b: list[Value]) -> list[Value]:
        flipped = builder.xor(builder.fptosi(a[0], INDICES), builder.fptosi(b[0], INDICES))
        return [builder.sitofp(llvm(builder, "ctpop", flipped), VECTOR)]

    return REAL(x, y), lifted(emit)
