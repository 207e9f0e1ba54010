"""Eigenvalues and eigenvectors of small Hermitian matrices, lane by lane."""

from relaysim.kernels.language.flow import routine, shared, steps
from relaysim.kernels.language.functions import (
    abs2,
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
from relaysim.kernels.language.lanes import Complex, Real
from relaysim.kernels.language.matrix import Matrix, room, unset

_MAX_SHIFTS = 30


def rounding() -> float:
    """Return the share of a matrix's norm that is no more than rounding."""
    return 4 * float(precision().eps)


@routine
def _reflector(A: Matrix, k: int, v: Matrix) -> tuple[Real, Complex, Real]:
    """Write v, so that I - τvvᴴ turns column k below row k into one element.

    Return that element's modulus, its phase and τ.
    """
    energy = every(0.0)
    for i in range(k + 1, A.rows):
        v[i] = A[i, k]
        energy += abs2(v[i])
    length, lead = sqrt(energy), sqrt(abs2(v[k + 1]))
    direction = where(lead > tiny(), (1.0 / lead) * v[k + 1], 1.0)
    v[k + 1] += length * direction
    return length, -direction, where(length > tiny(), 1.0 / (energy + length * lead), 0.0)


@routine
def _row_times(A: Matrix, i: int, v: Matrix, left: int) -> Complex:
    total = A[i, left] * v[left]
    for j in range(left + 1, A.columns):
        total = madd(total, A[i, j], v[j])
    return total


@shared
def tridiagonalise(A: Matrix, U: Matrix, d: Matrix, e: Matrix) -> None:
    """Write A = U T Uᴴ, for a real T with diagonals d and e. A is destroyed."""
    n, phase = A.rows, rect(1.0, 0.0)
    V, w, taus, phases = unset(A), room(n, 1), unset(d), room(n, 1)
    for k in steps(n - 1):
        v = V.row(k).T
        d[k] = A[k, k].real
        e[k], turn, tau = _reflector(A, k, v)
        phase = phase * turn  # which makes the subdiagonal real
        taus[k], phases[k] = tau, phase

        # The reflection turns A into A - v wᴴ - w vᴴ.
        overlap = every(0.0)
        for i in range(k + 1, n):
            w[i] = tau * _row_times(A, i, v, k + 1)
            overlap += dot(v[i], w[i])
        for i in range(k + 1, n):
            w[i] -= (0.5 * tau * overlap) * v[i]
            for j in range(k + 1, i):
                element = madd(madd(A[i, j], -v[i], conj(w[j])), -w[i], conj(v[j]))
                A[i, j], A[j, i] = element, conj(element)
            A[i, i] = A[i, i].real - 2.0 * dot(v[i], w[i])
    d[n - 1], e[n - 1] = A[n - 1, n - 1].real, 0.0

    # From the last reflection to the first, each touches only a corner of U.
    U[0, 0] = 1.0
    for k in steps(n - 1, backwards=True):
        v = V.row(k).T
        for i in range(k + 1, n):
            U[k, i] = U[i, k] = 0.0
        U[k + 1, k + 1] = phases[k]
        for j in range(k + 1, n):
            total = -taus[k] * conj(_row_times(U.H, j, v, k + 1))
            for i in range(k + 1, n):
                U[i, j] = madd(U[i, j], v[i], total)


@shared
def diagonalise(Z: Matrix, d: Matrix, e: Matrix, size: Real) -> None:
    """Turn d into the eigenvalues of the tridiagonal (d, e), and write its eigenvectors Z.

    The QR steps shift explicitly, which stays correct when a lane's matrix splits in the middle.
    They end when e is no more than rounding, in a matrix whose norm is about `size`.
    """
    for i in range(Z.rows):
        for j in range(Z.rows):
            Z[i, j] = where(i == j, 1.0, 0.0)
    floor = rounding() ** 2 * size + tiny()  # keeps every rotation defined
    for m in steps(d.rows - 1, backwards=True):
        for _ in range(_MAX_SHIFTS):
            active = abs(e[m]) > rounding() * size
            if not some(active):
                break
            half, coupling = 0.5 * (d[m] - d[m + 1]), abs2(e[m])
            radius = sqrt(half * half + coupling)
            shift = d[m + 1] - coupling / (half + where(half < 0.0, -radius, radius))  # Wilkinson's
            c, s, p = every(1.0), every(0.0), d[0] - shift
            for i in range(m + 1):
                # Each rotation waits for the last one's p, so p comes by the shortest route.
                link = where(abs(e[i]) < floor, floor, e[i])
                g, h, below = c * link, c * p, d[i + 1] - shift
                square = p * p + link * link
                r, inverse = sqrt(square), 1.0 / square
                if i > 0:
                    e[i - 1] = where(active, s * r, e[i - 1])
                c, s, p = p * inverse * r, link * inverse * r, (p * below - link * g) * inverse * r
                d[i] = where(active, h + s * (c * g + s * below) + shift, d[i])
                cos, sin = where(active, c, 1.0), where(active, s, 0.0)
                for row in range(Z.rows):
                    left, right = Z[row, i], Z[row, i + 1]
                    Z[row, i], Z[row, i + 1] = cos * left + sin * right, cos * right - sin * left
            e[m] = where(active, s * p, e[m])
            d[m + 1] = where(active, c * p + shift, d[m + 1])


@routine
def eigh(A: Matrix) -> tuple[Matrix, Matrix]:
    """Return the eigenvalues, in no order, and the eigenvectors of A ⪰ 0, which is destroyed."""
    n, size = A.rows, every(0.0)
    U, Z, d, e = unset(A), room(n, n, False), room(n, 1, False), room(n, 1, False)
    tridiagonalise(A, U, d, e)
    for i in range(n):
        size += abs(d[i])
    diagonalise(Z, d, e, size)
    return d, U @ Z
