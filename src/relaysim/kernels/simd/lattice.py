"""Targets on a lattice, lane by lane: the twin of `schemes.lattice`.

Each lane has its own order of pivots, so no row is moved. A user is picked out by a mask instead.
"""

from relaysim.kernels.modulo import LEAST_PIVOT
from relaysim.kernels.simd.functions import abs2, at_least, conj, every, madd, rect, some, where
from relaysim.kernels.simd.lanes import Complex, Mask, Real, routine
from relaysim.kernels.simd.matrix import Matrix, real_zeros, zeros

_HUGE = 1e300
_NO_FRACTION = 1.5 * 2.0**52  # adding this rounds a double to a whole number, on any CPU


@routine
def _equal(x: Real, whole: int) -> Mask:
    return abs(x - whole) < 0.5


@routine
def nearest_shift(z: Complex, period: float, both_axes: int) -> Complex:
    """Return the multiple of τ that brings z nearest to 0."""
    turns = (-1.0 / period) * z
    across, up = turns.real + _NO_FRACTION, turns.imag + _NO_FRACTION
    return rect(period * (across - _NO_FRACTION), (period * both_axes) * (up - _NO_FRACTION))


@routine
def factorise_by_least(rest: Matrix, user: Matrix, weight: Matrix, rows: Matrix) -> None:
    """Write each pivot's user, d and lᴴ for E = Σ d l lᴴ. `rest` holds E, and is destroyed."""
    K, done, column = rest.rows, real_zeros(rest.rows, 1), zeros(rest.rows, 1)
    for step in range(K):
        pivot, d = every(0.0), every(_HUGE)
        for k in range(K):
            less = (rest[k, k].real < d) & (done[k] < 0.5)
            pivot, d = where(less, k, pivot), where(less, rest[k, k].real, d)
        for j in range(K):
            here = _equal(pivot, j)
            for i in range(K):
                column[i] = where(here, rest[i, j], column[i])
        scale = where(d > LEAST_PIVOT, 1.0 / at_least(d, LEAST_PIVOT), 0.0)
        for i in range(K):
            here = _equal(pivot, i)
            done[i] = where(here, 1.0, done[i])
            rows[step, i] = where(done[i] < 0.5, scale * conj(column[i]), where(here, 1.0, 0.0))
        for i in range(K):
            for j in range(K):
                rest[i, j] = madd(rest[i, j], -column[i], rows[step, j])
        user[step], weight[step] = pivot, at_least(d, 0.0)


@routine
def shift_in_turn(
    V: Matrix, user: Matrix, weight: Matrix, rows: Matrix, period: float, both_axes: int
) -> Real:
    """Turn the symbols in V into Tomlinson-Harashima targets, and return tr(VᴴEV)."""
    cost, miss = every(0.0), zeros(V.columns, 1)
    for step in range(V.rows - 1, -1, -1):
        for m in range(V.columns):
            miss[m] = 0.0
        for k in range(V.rows):
            for m in range(V.columns):
                miss[m] = madd(miss[m], rows[step, k], V[k, m])
        left = every(0.0)
        for m in range(V.columns):
            shift = nearest_shift(miss[m], period, both_axes)
            left += abs2(miss[m] + shift)
            miss[m] = shift
        cost += weight[step] * left
        for k in range(V.rows):
            here = where(_equal(user[step], k), 1.0, 0.0)
            for m in range(V.columns):
                V[k, m] = madd(V[k, m], miss[m], here)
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
    V: Matrix,
    m: int,
    factors: tuple[Matrix, Matrix, Matrix],
    period: float,
    both_axes: int,
    width: int,
    room: tuple[Matrix, Matrix, Matrix, Matrix],
) -> None:
    """Turn column m of V into its target, keeping the `width` cheapest partial vectors."""
    user, weight, rows = factors
    kept, extended, cost, best = room
    K, steps, vector, size = V.rows, zeros(4, 1), zeros(V.rows, 1), 1
    cost[0] = 0.0
    for k in range(K):
        kept[0, k] = V[k, m]
    for step in range(K - 1, -1, -1):
        next_size = min(4 * size, width) if step else 1
        for n in range(next_size):
            best[n, 0], best[n, 1] = rect(_HUGE, 0.0), 0.0
        for parent in range(size):
            miss = rect(0.0, 0.0)
            for k in range(K):
                miss = madd(miss, rows[step, k], kept[parent, k])
            shift = nearest_shift(miss, period, both_axes)
            _other_images(steps, miss + shift, period, both_axes)
            for image in range(4):
                total = cost[parent] + weight[step] * abs2(miss + shift + steps[image])
                _insert(best, next_size, total, every(parent), shift + steps[image])
        for n in range(next_size):
            for parent in range(size):
                here = _equal(best[n, 0].imag, parent)
                for k in range(K):
                    vector[k] = where(here, kept[parent, k], vector[k])
            for k in range(K):
                extended[n, k] = vector[k] + where(_equal(user[step], k), best[n, 1], 0.0)
            cost[n] = best[n, 0].real
        kept, extended, size = extended, kept, next_size
    for k in range(K):
        V[k, m] = kept[0, k]
