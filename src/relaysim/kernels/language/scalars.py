"""Plain integers, floats and truth values that are known only at run time, such as counters."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from relaysim.kernels.language.emitter import INTEGER, Traced, Value, builder

DOUBLE, TRUTH = ir.DoubleType(), ir.IntType(1)


def plain(x: Any, kind: ir.Type) -> Value:
    """Return a `Scalar` or a Python number as an integer, a float or a truth value."""
    if not isinstance(x, Scalar):
        return kind(float(x) if kind == DOUBLE else int(x))
    (value,) = x.parts
    if value.type == kind:
        return value
    if kind == TRUTH:
        return builder().icmp_signed("!=", value, INTEGER(0))
    if value.type == DOUBLE:
        raise TypeError("an integer is needed here")
    whole = builder().zext(value, INTEGER)
    return whole if kind == INTEGER else builder().sitofp(whole, DOUBLE)


def _type_of(x: Any) -> ir.Type:
    if isinstance(x, Scalar):
        return x.parts[0].type
    return {bool: TRUTH, int: INTEGER}.get(type(x), DOUBLE)


def scalar(x: Any) -> "Scalar":
    """Return a Python number as a `Scalar`."""
    return Scalar(plain(x, _type_of(x)))


def _operator(whole: str | None, real: str, *symbol: str) -> Callable[[Any, Any], Any]:
    """Return an operator, from the builder's method for integers and that for floats."""

    def apply(a: Any, b: Any) -> Any:
        if not all(isinstance(x, Scalar | int | float) for x in (a, b)):
            return NotImplemented
        if whole is None or DOUBLE in (_type_of(a), _type_of(b)):
            return Scalar(getattr(builder(), real)(*symbol, plain(a, DOUBLE), plain(b, DOUBLE)))
        result = getattr(builder(), whole)(*symbol, plain(a, INTEGER), plain(b, INTEGER))
        if not symbol:
            result.flags.append("nsw")  # no overflow, which lets LLVM simplify loops
        return Scalar(result)

    return apply


def reflected(operator: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Return an operator with its operands exchanged."""
    return lambda a, b: operator(b, a)


class Scalar(Traced):
    """A number that all lanes share."""

    __add__ = __radd__ = _operator("add", "fadd")
    __mul__ = __rmul__ = _operator("mul", "fmul")
    __sub__, __truediv__ = _operator("sub", "fsub"), _operator(None, "fdiv")
    __rsub__, __rtruediv__ = reflected(__sub__), reflected(__truediv__)
    __lt__ = _operator("icmp_signed", "fcmp_ordered", "<")
    __le__ = _operator("icmp_signed", "fcmp_ordered", "<=")
    __gt__, __ge__ = reflected(__lt__), reflected(__le__)
    __eq__ = _operator("icmp_signed", "fcmp_ordered", "==")
    __ne__ = _operator("icmp_signed", "fcmp_ordered", "!=")

    def __neg__(self) -> Any:
        return self * -1

    def __floordiv__(self, divisor: int) -> "Scalar":
        """Divide a number that is not negative."""
        return Scalar(builder().udiv(plain(self, INTEGER), plain(divisor, INTEGER)))


def either(condition: Any, yes: Any, no: Any) -> Any:
    """Choose between two integers."""
    if not isinstance(condition, Scalar):
        return yes if condition else no
    choices = plain(yes, INTEGER), plain(no, INTEGER)
    return Scalar(builder().select(plain(condition, TRUTH), *choices))
