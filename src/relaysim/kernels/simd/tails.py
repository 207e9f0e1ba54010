"""The Gaussian tail Q(x) on the lanes, to a relative error of about 1e-12."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from relaysim.kernels.language.functions import at_most, every, power_of_two, rounded, where
from relaysim.kernels.language.lanes import Real

_REACH = 37.6  # Q is then below the least normal float64
_BEND = 5.0
_HALF_LOG2_E = 0.5 / math.log(2)


def _coefficients(fit: Chebyshev) -> tuple[float, ...]:
    return tuple(map(float, fit.convert(kind=Polynomial).coef[::-1]))


def _smooth_part(t: np.ndarray) -> np.ndarray:
    """Return Q(x) exp(x²/2) (x + b), which varies little with t = (x - b) / (x + b)."""
    x = _BEND * (1 + t) / (1 - t)
    return np.asarray(erfcx(x / math.sqrt(2)) / 2 * (x + _BEND))


_ENDS = -1, (_REACH - _BEND) / (_REACH + _BEND)
_SMOOTH = _coefficients(Chebyshev.interpolate(_smooth_part, 16, _ENDS))
_EXP2 = _coefficients(Chebyshev.interpolate(np.exp2, 9, (-0.5, 0.5)))


def _polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    """Horner's rule, as two chains that need not wait for each other."""
    square, leading, trailing = x * x, every(coefficients[0]), every(coefficients[1])
    for coefficient in coefficients[2:]:
        leading, trailing = trailing, leading * square + coefficient
    return leading * x + trailing


def gaussian_tail(x: Real) -> Real:
    """Return Q(x)."""
    size = at_most(abs(x), _REACH)
    inverse = 1.0 / (size + _BEND)
    exponent = -_HALF_LOG2_E * size * size
    whole = rounded(exponent)
    smooth = _polynomial(_SMOOTH, (size - _BEND) * inverse) * inverse
    tail = smooth * _polynomial(_EXP2, exponent - whole) * power_of_two(whole)
    return where(x < 0.0, 1.0 - tail, where(x > _REACH, 0.0, tail))
