"""Cholesky factors of small Hermitian matrices, and other small steps, lane by lane."""

from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import abs2, at_least, conj, every, madd, sqrt, where
from relaysim.kernels.language.lanes import Mask, Real
from relaysim.kernels.language.matrix import Matrix, unset, zeros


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


@routine
def factorise(L: Matrix, a: Real, A: Matrix, r: Real, R: Matrix) -> None:
    """Write the Cholesky factor of I + aA + rR into L, with its diagonal inverted."""
    for j in range(L.rows):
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


@routine
def solve_lower(L: Matrix, B: Matrix, X: Matrix) -> None:
    """Write L⁻¹ B into X, a strip of columns at a time. A short strip repeats the last column."""
    row, last = zeros(X.strip, 1), X.columns - 1
    for i in range(X.rows):
        for left in range(0, X.columns, X.strip):
            for j in range(X.strip):
                row[j] = B[i, min(left + j, last)]
            for k in range(i):
                for j in range(X.strip):
                    row[j] = madd(row[j], -L[i, k], X[k, min(left + j, last)])
            for j in range(X.strip):
                X[i, min(left + j, last)] = L[i, i].real * row[j]


@routine
def solve_upper(L: Matrix, X: Matrix) -> None:
    """Replace X by L⁻ᴴ X."""
    row, last = zeros(X.strip, 1), X.columns - 1
    for i in range(X.rows - 1, -1, -1):
        for left in range(0, X.columns, X.strip):
            for j in range(X.strip):
                row[j] = X[i, min(left + j, last)]
            for k in range(i + 1, X.rows):
                for j in range(X.strip):
                    row[j] = madd(row[j], -conj(L[k, i]), X[k, min(left + j, last)])
            for j in range(X.strip):
                X[i, min(left + j, last)] = L[i, i].real * row[j]


def solved(L: Matrix, B: Matrix) -> Matrix:
    """Return (LLᴴ)⁻¹ B."""
    solve_lower(L, B, X := unset(B))
    solve_upper(L, X)
    return X
