"""The Gaussian tail Q(x) on the lanes, to a relative error of 1e-12, or in float32 of 4e-4."""

import functools
import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from relaysim.kernels.language.emitter import is_single
from relaysim.kernels.language.functions import at_most, every, power_of_two, rounded, where
from relaysim.kernels.language.lanes import Real

SINGLE_ERROR = 4e-4
SINGLE_FLOOR = 1e-35
"""In float32, a tail below this may come out as zero."""

_HALF_LOG2_E = 0.5 / math.log(2)

_Coefficients = tuple[float, ...]


def _coefficients(fit: Chebyshev) -> _Coefficients:
    return tuple(map(float, fit.convert(kind=Polynomial).coef[::-1]))


@functools.cache
def _fits(single: bool) -> tuple[float, float, _Coefficients, _Coefficients]:
    """Return the x at which Q leaves the normal numbers, a bend b, and two polynomials.

    The first is Q(x) exp(x²/2) (x + b), which varies little with t = (x - b) / (x + b). The
    second is 2ˣ.
    """
    reach, bend, degrees = (12.5, 3.0, (4, 3)) if single else (37.6, 5.0, (16, 9))

    def smooth_part(t: np.ndarray) -> np.ndarray:
        x = bend * (1 + t) / (1 - t)
        return np.asarray(erfcx(x / math.sqrt(2)) / 2 * (x + bend))

    smooth = Chebyshev.interpolate(smooth_part, degrees[0], (-1, (reach - bend) / (reach + bend)))
    power = Chebyshev.interpolate(np.exp2, degrees[1], (-0.5, 0.5))
    return reach, bend, _coefficients(smooth), _coefficients(power)


def _polynomial(coefficients: _Coefficients, x: Real) -> Real:
    """Horner's rule, as two chains that need not wait for each other."""
    square, leading, trailing = x * x, every(coefficients[0]), every(coefficients[1])
    for coefficient in coefficients[2:]:
        leading, trailing = trailing, leading * square + coefficient
    return leading * x + trailing


def gaussian_tail(x: Real) -> Real:
    """Return Q(x)."""
    reach, bend, smooth_part, exp2 = _fits(is_single())
    size = at_most(abs(x), reach)
    inverse = 1.0 / (size + bend)
    exponent = -_HALF_LOG2_E * size * size
    whole = rounded(exponent)
    smooth = _polynomial(smooth_part, (size - bend) * inverse) * inverse
    tail = smooth * _polynomial(exp2, exponent - whole) * power_of_two(whole)
    return where(x < 0.0, 1.0 - tail, where(x > reach, 0.0, tail))
