"""Numbers, ranges and names, as people write them."""

import math
import re
import warnings
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BeforeValidator

_Value = TypeVar("_Value")
MAX_VALUES = 500

_NUMBER = r"[-+−]?[\d_.]+(?:[eE][-+]?\d+)?%?"
_HOP = re.compile(r"[Hh]\d")  # a key of `channels`, whose mapping is one value
_RANGE = re.compile(rf"{_NUMBER}(\s*:\s*{_NUMBER}){{1,2}}")


def _decimal(value: Any) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, str | int | float | np.number):
        raise ValueError(f"expected a number, not {'nothing' if value is None else repr(value)}")
    text = str(value).strip().replace("−", "-").removesuffix("dB").strip()
    if re.fullmatch(r"[-+]?\d+,\d+\S*", text):
        whole = f", or {text.replace(',', '_')}" if re.fullmatch(r"[1-9]\d*(,\d{3})+", text) else ""
        raise ValueError(f"`{text}` holds a comma. Write {text.replace(',', '.')}{whole}")
    try:
        result = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except (InvalidOperation, ArithmeticError):
        raise ValueError(f"expected a number, not `{value}`") from None
    if not result.is_finite() or not math.isfinite(result):
        raise ValueError(f"expected a finite number, not `{value}`")
    return result


def number(value: Any) -> float:
    """Read `2e-3`, `10_000`, `0.1%` and the like."""
    return float(_decimal(value)) + 0.0


def ratio(value: Any) -> float:
    """Read a number, or a fraction such as `2/3`."""
    if not isinstance(value, str) or "/" not in value:
        return number(value)
    above, below = map(number, value.split("/", 1))
    if not below:
        raise ValueError(f"`{value}` divides by zero")
    return above / below


def whole_number(value: Any) -> int:
    """Read `1e4`, `10_000`, `6.0` and the like."""
    exact = _decimal(value)
    if exact != exact.to_integral_value():
        raise ValueError(f"expected a whole number, not `{value}`")
    return int(exact)


def complex_number(value: Any) -> complex:
    """Read `0.5`, `0.3+0.4j` or MATLAB's `0.3 + 0.4i`."""
    spelt = value.replace(" ", "").replace("i", "j") if isinstance(value, str) else value
    try:
        return complex(spelt)
    except (TypeError, ValueError):
        raise ValueError(f"expected a number such as 0.3+0.4j, not `{value}`") from None


def guess(value: Any) -> Any:
    """Turn text that spells a number into one, for a setting whose type is not ours."""
    if isinstance(value, list | tuple):
        return [guess(item) for item in value]
    if isinstance(value, str) and re.fullmatch(_NUMBER, value.strip()):
        return whole_number(value) if number(value).is_integer() else number(value)
    return value


def _span(start: Any, step: Any, stop: Any) -> list[float]:
    first, stride, last = map(_decimal, (start, step, stop))
    if stride == 0 or (last - first) / stride < 0:
        raise ValueError(f"the range from {start} to {stop} in steps of {step} is empty")
    count = int((last - first) / stride + Decimal("1e-9")) + 1
    if count > MAX_VALUES:
        raise ValueError(f"the range has {count} values; the limit is {MAX_VALUES}")
    return [float(first + n * stride) for n in range(count)]


def _check_order(start: str, step: str, stop: str) -> None:
    """Catch a range such as `0:35:5`, which has more values in Python's order than in MATLAB's."""
    first, stride, last = map(_decimal, (start, step, stop))
    steps = (last - first) / stride if stride else Decimal(-1)
    if not last or math.floor((stride - first) / last) <= max(math.floor(steps), 0):
        return
    hint = (
        f"a range is start:step:stop, so `{start}:{step}:{stop}` goes from {start} to {stop}. "
        f"For {start} to {step} in steps of {stop}, write `{start}:{stop}:{step}`"
    )
    if steps < 1 or steps != steps.to_integral_value():
        raise ValueError(hint)
    warnings.warn(hint, stacklevel=1)  # it ends on its stop, so it may well be meant


def spread(value: Any) -> list[Any]:
    """Return the values that a list, a range or a single value stands for."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict) and not any(map(_HOP.match, map(str, value))):
        if not {"start", "stop"} <= set(value) <= {"start", "stop", "step"}:
            raise ValueError(f"a range has the keys start, stop and step, not {', '.join(value)}")
        return _span(value["start"], value.get("step", 1), value["stop"])
    if isinstance(value, str) and _RANGE.fullmatch(value.strip()):
        start, *step, stop = value.split(":")
        if step:
            _check_order(start.strip(), step[0].strip(), stop.strip())
        return _span(start, step[0] if step else 1, stop)
    if not isinstance(value, list | tuple | range):
        return [value]
    if not value:
        raise ValueError("the list is empty; give at least one value")
    values = []
    for item in value:
        words = item.split() if isinstance(item, str) else []
        if len(words) > 1 and all(re.fullmatch(rf"{_NUMBER}(:{_NUMBER})*", w) for w in words):
            values += spread(words)  # MATLAB's [0 5 10]
        else:
            values += spread(item) if isinstance(item, str | dict) else [item]
    return values


def grid(value: Any) -> tuple[float, ...]:
    """Return distinct numbers in rising order. Rounding lets 0.1 + 0.2 find the results of 0.3."""
    return tuple(sorted({round(number(item), 9) + 0.0 for item in spread(value)}))


def vector_text(values: Any) -> str:
    """Write a list of numbers as one piece of text, which `vector` reads back."""
    return f"[{', '.join(f'{value:.10g}' for value in values)}]"


def vector(value: Any) -> tuple[float, ...]:
    """Read a list of numbers, or the text that a dataset shows for one."""
    if isinstance(value, str):
        value = [value.strip("[] ").replace(", ", " ")]
    return tuple(map(number, spread(value)))


def vectors(value: Any) -> list[Any]:
    """Return the alternatives of a setting whose one value is a list."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(items, list | tuple) and any(
        optional(item) is None or isinstance(item, list | tuple | np.ndarray) for item in items
    ):
        return list(items)
    return [items]


def word(value: Any) -> Any:
    """Fold the case of a choice, and its spaces and hyphens."""
    return re.sub(r"[- ]", "_", value.strip().lower()) if isinstance(value, str) else value


def optional(value: Any) -> Any:
    """Read the word null, which the command line passes as text."""
    return None if isinstance(value, str) and value.lower() in ("null", "none", "~") else value


def as_list(value: Any) -> Any:
    """Let one item stand for a list of it."""
    return value if isinstance(value, list | tuple) else [value]


def text(value: Any) -> Any:
    """Let a number serve as a title or a label."""
    return str(value) if isinstance(value, int | float) else value


Number = Annotated[float, BeforeValidator(number)]
Whole = Annotated[int, BeforeValidator(whole_number)]
Grid = Annotated[tuple[float, ...], BeforeValidator(grid)]
Text = Annotated[str, BeforeValidator(text)]
Word = BeforeValidator(word)
Nullable = BeforeValidator(optional)
OrNull = Annotated[_Value | None, Nullable]


def without_rounding_error(value: Any) -> Any:
    """Return the short decimal that a float stands for, or else the value.

    >>> without_rounding_error(0.1 + 0.2), without_rounding_error(np.float32([0.3, 2.5]))
    (0.3, [0.3, 2.5])
    """
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == np.float32:
        return [without_rounding_error(item) for item in value]
    if not isinstance(value, float | np.floating):
        return value
    value, short = float(value), float(f"{value:.6g}")
    is_float32 = (math.frexp(value)[0] * 2**24).is_integer()
    close = math.isclose(short, value, rel_tol=2e-7 if is_float32 else 1e-11)
    return short if close and not value.is_integer() else value
