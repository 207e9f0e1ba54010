"""The selection cost `ser` of a linear design: the block's predicted symbol error rate."""

from math import inf

from relaysim.kernels.designs import Link
from relaysim.kernels.language.emitter import is_single, lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import (
    abs2,
    at_least,
    dot,
    every,
    precision,
    some,
    sqrt,
    tiny,
    where,
)
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import Matrix, hermitian_product, inner, real_zeros
from relaysim.kernels.language.memory import Stack, load, read_run, take, write_run
from relaysim.kernels.simd.factors import trace
from relaysim.kernels.simd.tails import SINGLE_ERROR, SINGLE_FLOOR, gaussian_tail
from relaysim.kernels.simd.terms import entry_terms, unscaled_precoder

_STEEPEST = 13.0  # the slope of ln Q(x), as far as float32 holds Q


@routine
def _row_dot(X: Matrix, Y: Matrix, k: int) -> Real:
    total = every(0.0)
    for j in range(X.columns):
        total += dot(X[k, j], Y[k, j])
    return total


@routine
def _wrong(level: Real, mean: Real, sharpness: Real, half: float, top: float) -> Real:
    """Return the chance that one axis leaves its region. Levels go in steps of 2 `half`."""
    outwards = where(level < 0.0, -mean, mean)
    chance = gaussian_tail((outwards - (abs(level) - half)) * sharpness)
    if top > 2.0 * half:
        beyond = gaussian_tail((abs(level) + half - outwards) * sharpness)
        chance += where(abs(level) < top - half, beyond, 0.0)
    return chance


@routine
def _sensitivity(L: Matrix, along_q: Real) -> Real:
    """Estimate ‖M⁻¹‖ from M's Cholesky factor, and from its size along the precoder."""
    for i in range(L.rows):
        along_q += abs2(L[i, i].real)
    return along_q


def _margin(rate: Real, error: Real) -> Real:
    """Bound a rate's error, if every x of a Q(x) may be off by `error` roundings."""
    share = 2.0 * SINGLE_ERROR + (_STEEPEST * float(precision().eps)) * error
    return where(share < 1.0, rate * share * (1.0 + share) + SINGLE_FLOOR, inf)


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    statistics: tuple[Stack, Stack, int],
    symbols: tuple[Stack, int, int],
    grid: tuple[float, float, int],
    points: int,
    noise: tuple[Stack, Stack],
    design: tuple[Stack, Stack, Stack],
    limits: tuple[float, float],
    out: tuple[Stack, Stack],
) -> None:
    """Write the SER of `count` pairs, each with `points` designs (a, r, β). In float32, bound it.

    A negative β stands for the one that spends the relay's power.
    """
    (psi2, user_errors, white), (strips, per_block, length) = statistics, symbols
    (half, top, both_axes), (Pt, Pr) = grid, limits
    for first in range(0, count, lane_count()):
        channel, G, A, R, c = entry_terms(link, pairs, first)
        entry = read_run(pairs[1], first)
        H2, Psi2 = load(link.h2, channel), load(psi2, 0)
        TH1 = load(link.codebook, entry) @ load(link.h1, channel)
        Sigma1, Sigma2 = load(link.turned_error, link.turns * entry), load(user_errors, 0)
        J, HSigma, unknown = hermitian_product(TH1.H, Psi2 @ TH1), H2 @ Sigma1, inner(Psi2, Sigma1)
        K, Nr = H2.rows, H2.columns
        spread, reach = real_zeros(K, 1), real_zeros(K, 1)
        for k in range(K):  # how the first hop's errors, and the relay's noise, reach each user
            spread[k] = _row_dot(H2, HSigma, k) + unknown * Sigma2[k]
            reach[k] = _row_dot(H2, H2, k)
            for i in range(Nr):
                reach[k] += Psi2[i, i].real * Sigma2[k]

        for point in range(points):
            place = point * count + first
            noise1, noise2 = take(noise[0], point), take(noise[1], point)
            a, r, beta = [read_run(values, place) for values in design]
            Q, L = unscaled_precoder(G, a, A, r, R)
            scale2 = Pt / at_least(inner(Q, Q), tiny())
            if some(beta < 0.0):
                beta = sqrt(Pr / (scale2 * inner(Q, R @ Q) + noise1 * Nr))
            gain, amplitude = real_zeros(K, 1), beta * sqrt(scale2)
            for k in range(K):
                gain[k] = 1.0
                if top > 2.0 * half:  # QAM users remove their bias
                    own = amplitude * _row_dot(G, Q.H, k)  # Re Fkk
                    gain[k] = where(abs2(own) > tiny(), 1.0 / own, 0.0)

            errors = sharpest = every(0.0)
            for strip in range(per_block):
                S = load(strips, channel * per_block + strip)
                X = Q @ S
                Y, JX, PsiX = G @ X, J @ X, X
                if not white:
                    PsiX = load(link.psi1, 0) @ X
                for m in range(S.columns):
                    hop1, hop2 = _row_dot(X.H, PsiX.H, m), _row_dot(X.H, JX.H, m)
                    for k in range(K):
                        leak = scale2 * (spread[k] * hop1 + Sigma2[k] * hop2)
                        variance = beta * beta * (leak + noise1 * reach[k]) + noise2
                        sharpness = sqrt(2.0 / at_least(abs2(gain[k]) * variance, tiny()))
                        sharpest = at_least(sharpness * abs(gain[k]), sharpest)
                        s, mean = S[k, m], (gain[k] * amplitude) * Y[k, m]
                        p = _wrong(s.real, mean.real, sharpness, half, top)
                        if both_axes:
                            p += (1.0 - p) * _wrong(s.imag, mean.imag, sharpness, half, top)
                        errors += where(abs2(s) > 0.0, p, 0.0)  # spare columns hold zeros
            rate = errors * (1.0 / length)
            write_run(out[0], place, rate)
            if is_single():
                size = A.rows + a * trace(A, A.rows) + r * trace(R, A.rows)
                error = size * _sensitivity(L, amplitude * Pt / scale2) + A.rows
                error += amplitude * sqrt(c * trace(R, A.rows) * Pt / scale2)  # G's own rounding
                write_run(out[1], place, _margin(rate, sharpest * error))
