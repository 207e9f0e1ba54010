"""Short decimals that arithmetic or single precision has disturbed."""

import math
from typing import Any

import numpy as np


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
