"""The polynomial det(I + uR + vS), for S ⪰ 0 and a diagonal R ⪰ 0.

Each coefficient is a sum of principal minors of S times elements of R, so nothing cancels. The work
doubles with each row, but up to eight rows it is far less than that of an eigendecomposition.
"""

from collections.abc import Sequence
from math import perm

from relaysim.kernels.language.functions import conj, dot, every, madd, precision
from relaysim.kernels.language.lanes import Lanes, Real
from relaysim.kernels.language.matrix import Matrix

Polynomial = dict[tuple[int, int], Real]
"""Coefficients, by the powers of u and of v."""


def _expanded(S: list[list[Lanes]], R: Sequence[Real]) -> Polynomial:
    """Take the lower triangle of S. A minor leaves out its last row, or pivots on it."""
    if not S:
        return {(0, 0): every(1.0)}
    *rest, (*last, pivot) = S
    inverse, complement = 1.0 / pivot, []
    for (*row, diagonal), element in zip(rest, last, strict=True):
        factor = inverse * element
        left = [madd(x, -conj(factor), y) for x, y in zip(row, last, strict=False)]
        complement.append([*left, diagonal - dot(factor, element)])
    without, within = _expanded(rest, R), _expanded(complement, R)
    found = dict(without)
    for part, weight, (du, dv) in [(without, R[len(rest)], (1, 0)), (within, pivot, (0, 1))]:
        for (i, j), coefficient in part.items():
            powers, term = (i + du, j + dv), weight * coefficient
            found[powers] = found[powers] + term if powers in found else term
    return found


def determinant(S: Matrix, R: Matrix) -> Polynomial:
    """Return the polynomial. R is a row of reals, and the diagonal of S grows by a few roundings.

    That keeps the pivots of a singular S positive.
    """
    n, growth = S.rows, 1.0 + 4.0 * float(precision().eps)
    triangle = [[*(S[i, j] for j in range(i)), growth * S[i, i].real] for i in range(n)]
    return _expanded(triangle, [R[0, i] for i in range(n)])


def along(polynomial: Polynomial, slope: Real, du: int = 0, dv: int = 0) -> list[Real]:
    """Differentiate `du` and `dv` times, and return the coefficients in v where u = slope v."""
    found = []
    for degree in range(du + dv, max(map(sum, polynomial)) + 1):
        powers = [(i, degree - i) for i in range(du, degree - dv + 1)]
        terms = [perm(i, du) * perm(j, dv) * polynomial[i, j] for i, j in powers]
        found.append(value(terms, slope))
    return found


def value(coefficients: Sequence[Real], x: Real) -> Real:
    """Evaluate a polynomial in one variable, whose constant comes first."""
    *lower, total = coefficients or [every(0.0)]
    for coefficient in reversed(lower):
        total = madd(coefficient, total, x)
    return total
