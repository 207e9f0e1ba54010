"""Factorisations of small Hermitian matrices, lane by lane."""

from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import (
    abs2,
    at_least,
    conj,
    dot,
    every,
    madd,
    precision,
    rect,
    some,
    sqrt,
    tiny,
    where,
)
from relaysim.kernels.language.lanes import Mask, Real
from relaysim.kernels.language.matrix import Matrix, real_zeros, room, zeros

_MAX_SHIFTS = 30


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


def rounding() -> float:
    """Return the share of a matrix's norm that is no more than rounding."""
    return 4 * float(precision().eps)


@routine
def tridiagonalised(A: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Return U, d and e with A = U T Uᴴ, for a real T with diagonals d and e. A is destroyed."""
    n = A.rows
    U, d, e, v, w = zeros(n, n), real_zeros(n, 1), real_zeros(n, 1), room(n, 1), room(n, 1)
    for i in range(n):
        U[i, i] = 1.0
    phase = rect(1.0, 0.0)
    for k in range(n - 1):
        d[k] = A[k, k].real
        energy = every(0.0)
        for i in range(k + 1, n):
            v[i] = A[i, k]
            energy += abs2(v[i])
        length, lead = sqrt(energy), sqrt(abs2(v[k + 1]))
        direction = where(lead > tiny(), (1.0 / lead) * v[k + 1], 1.0)
        v[k + 1] += length * direction
        tau = where(length > tiny(), 1.0 / (energy + length * lead), 0.0)

        # The reflection I - tau v vᴴ turns A into A - v wᴴ - w vᴴ.
        overlap = every(0.0)
        for i in range(k + 1, n):
            total = rect(0.0, 0.0)
            for j in range(k + 1, n):
                total += A[i, j] * v[j]
            w[i] = tau * total
            overlap += dot(v[i], w[i])
        for i in range(k + 1, n):
            w[i] -= (0.5 * tau * overlap) * v[i]
            for j in range(k + 1, i + 1):
                element = A[i, j] - v[i] * conj(w[j]) - w[i] * conj(v[j])
                A[j, i] = conj(element)
                A[i, j] = element

        # Turning the finished column of U by this phase makes the subdiagonal real.
        e[k] = length
        phase = -phase * direction
        for i in range(1, n):
            total = rect(0.0, 0.0)
            for j in range(k + 1, n):
                total += U[i, j] * v[j]
            total = tau * total
            for j in range(k + 1, n):
                U[i, j] -= total * conj(v[j])
            U[i, k + 1] = phase * U[i, k + 1]
    d[n - 1] = A[n - 1, n - 1].real
    return U, d, e


@routine
def diagonalise(d: Matrix, e: Matrix, size: Real) -> Matrix:
    """Turn d into the eigenvalues of the tridiagonal (d, e), and return its eigenvectors.

    The QR steps shift explicitly, which stays correct when a lane's matrix splits in the middle.
    They end when e is no more than rounding, in a matrix whose norm is about `size`.
    """
    Z = real_zeros(d.rows, d.rows)
    for i in range(d.rows):
        Z[i, i] = 1.0
    floor = rounding() ** 2 * size + tiny()  # keeps every rotation defined
    for m in range(d.rows - 1, 0, -1):
        for _ in range(_MAX_SHIFTS):
            busy = abs(e[m - 1]) > rounding() * size
            if not some(busy):
                break
            half, coupling = 0.5 * (d[m - 1] - d[m]), abs2(e[m - 1])
            radius = sqrt(half * half + coupling)
            shift = d[m] - coupling / (half + where(half < 0.0, -radius, radius))  # Wilkinson's
            c, s, p = every(1.0), every(0.0), d[0] - shift
            for i in range(m):
                # Each rotation waits for the last one's p, so p comes by the shortest route.
                link = where(abs(e[i]) < floor, floor, e[i])
                g, h, below = c * link, c * p, d[i + 1] - shift
                square = p * p + link * link
                r, inverse = sqrt(square), 1.0 / square
                if i > 0:
                    e[i - 1] = where(busy, s * r, e[i - 1])
                c, s, p = p * inverse * r, link * inverse * r, (p * below - link * g) * inverse * r
                d[i] = where(busy, h + s * (c * g + s * below) + shift, d[i])
                cos, sin = where(busy, c, 1.0), where(busy, s, 0.0)
                for row in range(Z.rows):
                    left, right = Z[row, i], Z[row, i + 1]
                    Z[row, i], Z[row, i + 1] = cos * left + sin * right, cos * right - sin * left
            e[m - 1] = where(busy, s * p, e[m - 1])
            d[m] = where(busy, c * p + shift, d[m])
    return Z


@routine
def eigh(A: Matrix) -> tuple[Matrix, Matrix]:
    """Return the eigenvalues, in no order, and the eigenvectors of A ⪰ 0, which is destroyed."""
    (U, d, e), size = tridiagonalised(A), every(0.0)
    for i in range(d.rows):
        size += abs(d[i])
    return d, U @ diagonalise(d, e, size)
