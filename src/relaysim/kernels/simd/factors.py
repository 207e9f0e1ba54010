"""Cholesky factors of small Hermitian matrices, and other small steps, lane by lane."""

from relaysim.kernels.language.flow import routine, shared, steps
from relaysim.kernels.language.functions import abs2, at_least, conj, every, madd, sqrt, where
from relaysim.kernels.language.lanes import Mask, Real
from relaysim.kernels.language.matrix import Matrix, strips


@routine
def trace(A: Matrix, count: int) -> Real:
    """Return the real part of the sum of the first `count` diagonal elements."""
    total = every(0.0)
    for i in range(count):
        total += A[i, i].real
    return total


@routine
def keep(target: Matrix, source: Matrix, mask: Mask) -> None:
    """Copy the lanes of `source` where the mask holds."""
    for i in range(target.rows):
        for j in range(target.columns):
            target[i, j] = where(mask, source[i, j], target[i, j])


@shared
def factorise(L: Matrix, a: Real, A: Matrix, r: Real, R: Matrix) -> None:
    """Write the Cholesky factor of I + aA + rR into L, with its diagonal inverted."""
    for j in steps(L.rows):
        pivot = 1.0 + a * A[j, j].real + r * R[j, j].real
        for k in range(j):
            pivot -= abs2(L[j, k])
        pivot = at_least(pivot, 1.0)  # only rounding can take a pivot below 1
        inverse = sqrt(pivot) * (1.0 / pivot)  # neither has to wait for the other
        L[j, j] = inverse
        for i in range(j + 1, L.rows):
            element = a * A[i, j] + r * R[i, j]
            for k in range(j):
                element = madd(element, -L[i, k], conj(L[j, k]))
            L[i, j] = inverse * element


@shared
def solve_lower(L: Matrix, B: Matrix, X: Matrix) -> None:
    """Write L⁻¹ B into X, a strip of columns at a time."""
    for columns in strips(X.columns, X.strip):
        for i in steps(X.rows):
            row = [B[i, j] for j in columns]
            for k in range(i):
                a = -L[i, k]
                row = [madd(total, a, X[k, j]) for total, j in zip(row, columns, strict=True)]
            for j, total in zip(columns, row, strict=True):
                X[i, j] = L[i, i].real * total


@shared
def solve_upper(L: Matrix, X: Matrix) -> None:
    """Replace X by L⁻ᴴ X."""
    for columns in strips(X.columns, X.strip):
        for i in steps(X.rows, backwards=True):
            row = [X[i, j] for j in columns]
            for k in range(i + 1, X.rows):
                a = -conj(L[k, i])
                row = [madd(total, a, X[k, j]) for total, j in zip(row, columns, strict=True)]
            for j, total in zip(columns, row, strict=True):
                X[i, j] = L[i, i].real * total
