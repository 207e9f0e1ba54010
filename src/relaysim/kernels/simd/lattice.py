"""Targets on a lattice, lane by lane: the twin of `schemes.lattice`.

Each lane has its own order of pivots. Vectors are held in that order, in which the factors of E are
triangular in all lanes alike.
"""

from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import (
    abs2,
    at_least,
    conj,
    every,
    madd,
    rect,
    rounded,
    some,
    where,
)
from relaysim.kernels.language.lanes import Complex, Mask, Real
from relaysim.kernels.language.matrix import Matrix, real_zeros, unset, zeros
from relaysim.kernels.modulo import LEAST_PIVOT

_HUGE = 1e300


def _equal(x: Real, whole: int) -> Mask:
    return abs(x - whole) < 0.5


def nearest_shift(z: Complex, period: float, both_axes: int) -> Complex:
    """Return the multiple of τ that brings z nearest to 0."""
    turns = (-1.0 / period) * z
    return rect(period * rounded(turns.real), (period * both_axes) * rounded(turns.imag))


@routine
def _picked(A: Matrix, row: int, here: Matrix) -> Complex:
    """Return the element of a row at which `here` is 1 and not 0."""
    found = rect(0.0, 0.0)
    for k in range(A.columns):
        found = madd(found, A[row, k], here[k])
    return found


@routine
def factorise_by_least(E: Matrix, user: Matrix, weight: Matrix, rows: Matrix) -> None:
    """Write each pivot's user, d and lᴴ for E = Σ d l lᴴ, the last above the diagonal of `rows`."""
    K, columns = E.rows, unset(E)
    left, here, scale = real_zeros(E.rows, 1), real_zeros(E.rows, 1), real_zeros(E.rows, 1)
    for k in range(K):
        left[k] = E[k, k].real
    for step in range(K):
        pivot, d = every(0.0), left[0]
        for k in range(1, K):
            less = left[k] < d
            pivot, d = where(less, k, pivot), where(less, left[k], d)
        user[step], weight[step] = pivot, at_least(d, 0.0)
        scale[step] = where(d > LEAST_PIVOT, 1.0 / at_least(d, LEAST_PIVOT), 0.0)
        for k in range(K):
            here[k] = where(_equal(pivot, k), 1.0, 0.0)
        for earlier in range(step):
            rows[earlier, step] = scale[earlier] * conj(_picked(columns, earlier, here))
        if step < K - 1:
            for k in range(K):
                element = _picked(E, k, here)  # of d l
                for earlier in range(step):
                    element = madd(element, -columns[earlier, k], rows[earlier, step])
                columns[step, k] = element
                left[k] += _HUGE * here[k] - scale[step] * abs2(element)  # no pivot comes twice


@routine
def by_user(v: Matrix, user: Matrix, out: Matrix) -> None:
    """Write a vector that is in the order of the pivots into `out`, in that of the users."""
    for k in range(v.rows):
        element = v[0]
        for step in range(1, v.rows):
            element = where(_equal(user[step], k), v[step], element)
        out[k] = element


@routine
def shift_in_turn(v: Matrix, weight: Matrix, rows: Matrix, period: float, both_axes: int) -> Real:
    """Turn the symbols in v into Tomlinson-Harashima targets, and return vᴴEv."""
    K, cost = v.rows, every(0.0)
    for step in range(K - 1, -1, -1):
        error = v[step]
        for later in range(K - 1, step, -1):
            error = madd(error, rows[step, later], v[later])
        shift = nearest_shift(error, period, both_axes)
        v[step] += shift
        cost += weight[step] * abs2(error + shift)
    return cost


@routine
def _other_images(steps: Matrix, z: Complex, period: float, both_axes: int) -> None:
    """Write the steps from a folded z to its next three images, after a step of zero."""
    across = rect(where(z.real < 0.0, period, -period), 0.0)
    steps[1] = across
    if both_axes:
        up = rect(0.0, where(z.imag < 0.0, period, -period))
        corner, behind = across + up, -where(abs(z.real) < abs(z.imag), across, up)
        steps[2], steps[3] = up, where(abs2(z + behind) < abs2(z + corner), behind, corner)
    else:
        steps[2], steps[3] = -across, 2.0 * across


@routine
def _insert(best: Matrix, size: int, cost: Real, parent: Real, shift: Complex) -> None:
    """Put a candidate into a list of (cost + j parent, shift) that is sorted by cost."""
    if not some(cost < best[size - 1, 0].real):
        return
    head = rect(cost, parent)
    for n in range(size):
        ahead = cost < best[n, 0].real
        head, best[n, 0] = where(ahead, best[n, 0], head), where(ahead, head, best[n, 0])
        shift, best[n, 1] = where(ahead, best[n, 1], shift), where(ahead, shift, best[n, 1])


@routine
def search(
    v: Matrix,
    weight: Matrix,
    rows: Matrix,
    period: float,
    both_axes: int,
    width: int,
    lists: tuple[Matrix, Matrix, Matrix, Matrix],
) -> Real:
    """Do the same, but keep the `width` cheapest partial vectors on the way."""
    kept, extended, cost, best = lists
    K, steps, size = v.rows, zeros(4, 1), 1
    cost[0] = 0.0
    for step in range(K - 1, -1, -1):
        next_size = max(min(4 * size, width) * (step > 0), 1)
        for n in range(next_size):
            best[n, 0], best[n, 1] = rect(_HUGE, 0.0), 0.0
        for parent in range(size):
            error = v[step]
            for later in range(step + 1, K):
                error = madd(error, rows[step, later], kept[parent, later])
            shift = nearest_shift(error, period, both_axes)
            _other_images(steps, error + shift, period, both_axes)
            for image in range(4):
                total = cost[parent] + weight[step] * abs2(error + shift + steps[image])
                _insert(best, next_size, total, every(parent), shift + steps[image])
        for n in range(next_size):
            for later in range(step + 1, K):
                element = kept[0, later]
                for parent in range(1, size):
                    element = where(_equal(best[n, 0].imag, parent), kept[parent, later], element)
                extended[n, later] = element
            extended[n, step], cost[n] = v[step] + best[n, 1], best[n, 0].real
        kept, extended, size = extended, kept, next_size
    for step in range(K):
        v[step] = kept[0, step]
    return cost[0]
