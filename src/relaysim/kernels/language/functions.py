"""Functions of lane numbers, beyond Python's operators."""

from itertools import zip_longest
from typing import Any

import numpy as np
from llvmlite import ir

from relaysim.common.constants import TINY
from relaysim.kernels.language.emitter import builder, emitter, lane_count
from relaysim.kernels.language.lanes import (
    Complex,
    Lanes,
    Mask,
    Number,
    Real,
    intrinsic,
    lift,
    shuffled,
)
from relaysim.kernels.language.scalars import TRUTH, Scalar, plain


def precision() -> "np.finfo[Any]":
    """Return the limits of a lane's type."""
    return np.finfo(np.float32 if emitter().single else np.float64)


def tiny() -> float:
    """Return a floor for denominators."""
    return 1e-18 if emitter().single else TINY


def _integers() -> ir.VectorType:
    return ir.VectorType(ir.IntType(precision().bits), lane_count())


def every(x: float) -> Real:
    """Return a plain number in every lane."""
    return Lanes(*lift(x))


def counting_from(first: int) -> Real:
    """Return `first`, `first` + 1, and so on."""
    return first + Lanes(emitter().vector([float(n) for n in range(lane_count())]))


def rect(real: Number, imag: Number) -> Complex:
    """Return real + j imag."""
    return Lanes(*lift(real), *lift(imag))


def conj(z: Lanes) -> Lanes:
    """Return the complex conjugate."""
    return rect(z.real, -z.imag) if len(z.parts) == 2 else z


def madd(total: Lanes, a: Lanes, b: Lanes) -> Lanes:
    """Return total + a b as nothing but fused multiply-adds. Only b may be real if a is not."""
    sums, turned = total.parts, a
    for n, part in enumerate(b.parts):  # the real part of b meets a, and the imaginary part ja
        turned = rect(-a.imag, a.real) if n else a
        sums = tuple(
            intrinsic("fmuladd", x, part, y) for x, y in zip(turned.parts, sums, strict=True)
        )
    return Lanes(*sums)


def times_j(x: Real) -> Real:
    """Multiply by j the complex numbers whose two parts fill the lanes in turn."""
    picks = [n + 1 if n % 2 == 0 else lane_count() + n - 1 for n in range(lane_count())]
    return Lanes(shuffled((-x).parts[0], x.parts[0], picks))


def dot(a: Lanes, b: Lanes) -> Real:
    """Return Re(conj(a) b)."""
    first, *others = (Lanes(x) * Lanes(y) for x, y in zip(a.parts, b.parts, strict=True))
    return sum(others, first)


def abs2(z: Lanes) -> Real:
    """Return |z|²."""
    return dot(z, z)


def sqrt(x: Number) -> Real:
    """Return the square root."""
    return Lanes(intrinsic("sqrt", *lift(x)))


def rounded(x: Real) -> Real:
    """Return the nearest whole number, for an x of moderate size, on any CPU."""
    no_fraction = 1.5 * 2.0 ** precision().nmant
    return (x + no_fraction) - no_fraction


def power_of_two(n: Real) -> Real:
    """Return 2ⁿ, for a whole n that leaves it a normal number."""
    fraction, bias, integers = precision().nmant, precision().maxexp - 1, _integers()
    # The sum's lowest bits hold n's biased exponent.
    bits = builder().bitcast(*lift(n + (2.0**fraction + bias)), integers)
    exponent = builder().shl(bits, integers([fraction] * lane_count()))
    return Lanes(builder().bitcast(exponent, emitter().vector))


def where(condition: Mask | int, yes: Number, no: Number) -> Lanes:
    """Choose lane by lane, or by a plain condition."""
    chosen = condition.parts[0] if isinstance(condition, Lanes) else plain(condition, TRUTH)
    pairs = zip_longest(lift(yes), lift(no), fillvalue=emitter().vector(None))
    return Lanes(*(builder().select(chosen, x, y) for x, y in pairs))


def at_least(x: Real, floor: Number) -> Real:
    """Return max(x, floor), and NaN for NaN."""
    return where(x < floor, floor, x)


def at_most(x: Real, ceiling: Number) -> Real:
    """Return min(x, ceiling), and NaN for NaN."""
    return where(x > ceiling, ceiling, x)


def clamp(z: Complex, low: Complex, high: Complex) -> Complex:
    """Hold the real and the imaginary part of z between those of `low` and `high`."""
    real, imag = at_least(z.real, low.real), at_least(z.imag, low.imag)
    return rect(at_most(real, high.real), at_most(imag, high.imag))


def some(mask: Mask) -> Any:
    """Return whether the mask holds in any lane."""
    bits = builder().bitcast(*mask.parts, ir.IntType(lane_count()))
    return Scalar(builder().icmp_unsigned("!=", bits, bits.type(0)))


def differing_bits(x: Real, y: Real) -> Real:
    """Return the Hamming distance between two whole numbers."""
    whole = (builder().fptosi(*each.parts, _integers()) for each in (x, y))
    return Lanes(builder().sitofp(intrinsic("ctpop", builder().xor(*whole)), emitter().vector))
