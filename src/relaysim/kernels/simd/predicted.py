"""The selection cost `ser` of a linear design: the block's predicted symbol error rate."""

from relaysim.common.constants import TINY
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import abs2, at_least, dot, every, some, sqrt, where
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import Matrix, hermitian_product, inner, real_zeros
from relaysim.kernels.language.memory import Stack, load, read_run, take, write_run
from relaysim.kernels.simd.tails import gaussian_tail
from relaysim.kernels.simd.terms import entry_terms, unscaled_precoder


@routine
def _row_dot(X: Matrix, Y: Matrix, k: int) -> Real:
    total = every(0.0)
    for j in range(X.columns):
        total += dot(X[k, j], Y[k, j])
    return total


@routine
def _wrong(level: Real, mean: Real, precision: Real, half: float, top: float) -> Real:
    """Return the chance that one axis leaves its region. Levels go in steps of 2 `half`."""
    outwards = where(level < 0.0, -mean, mean)
    chance = gaussian_tail((outwards - (abs(level) - half)) * precision)
    if top > 2.0 * half:
        beyond = gaussian_tail((abs(level) + half - outwards) * precision)
        chance += where(abs(level) < top - half, beyond, 0.0)
    return chance


def kernel(
    count: int,
    link: tuple[Stack, ...],
    pairs: tuple[Stack, Stack],
    statistics: tuple[Stack, Stack, int],
    symbols: tuple[Stack, int],
    grid: tuple[float, float, int],
    points: int,
    noise: tuple[Stack, Stack],
    design: tuple[Stack, Stack, Stack],
    limits: tuple[float, float],
    out: Stack,
) -> None:
    """Write the expected symbol errors of `count` pairs, each with `points` designs (a, r, β).

    A negative β stands for the one that spends the relay's power.
    """
    h1, h2, _, _, _, codebook, turned_error, turns, psi1 = link
    (psi2, user_errors, white), (strips, per_block) = statistics, symbols
    (half, top, both_axes), (Pt, Pr) = grid, limits
    for first in range(0, count, lane_count()):
        channel, G, A, R, _ = entry_terms(link, pairs, first)
        entry = read_run(pairs[1], first)
        H2, TH1, Psi2 = load(h2, channel), load(codebook, entry) @ load(h1, channel), load(psi2, 0)
        Sigma, missed = load(turned_error, turns * entry), load(user_errors, 0)
        J, HSigma, unknown = hermitian_product(TH1.H, Psi2 @ TH1), H2 @ Sigma, inner(Psi2, Sigma)
        K, Nr = H2.rows, H2.columns
        spread, reach = real_zeros(K, 1), real_zeros(K, 1)
        for k in range(K):  # how the first hop's errors, and the relay's noise, reach each user
            spread[k] = _row_dot(H2, HSigma, k) + unknown * missed[k]
            reach[k] = _row_dot(H2, H2, k)
            for i in range(Nr):
                reach[k] += Psi2[i, i].real * missed[k]

        for point in range(points):
            place = point * count + first
            noise1, noise2 = take(noise[0], point), take(noise[1], point)
            Q = unscaled_precoder(G, read_run(design[0], place), A, read_run(design[1], place), R)
            scale2, beta = Pt / at_least(inner(Q, Q), TINY), read_run(design[2], place)
            if some(beta < 0.0):
                beta = sqrt(Pr / (scale2 * inner(Q, R @ Q) + noise1 * Nr))
            gain, amplitude = real_zeros(K, 1), beta * sqrt(scale2)
            for k in range(K):
                gain[k] = 1.0
                if top > 2.0 * half:  # QAM users remove their bias
                    own = amplitude * _row_dot(G, Q.H, k)  # Re Fkk
                    gain[k] = where(abs2(own) > TINY, 1.0 / own, 0.0)

            errors = every(0.0)
            for strip in range(per_block):
                S = load(strips, channel * per_block + strip)
                X = Q @ S
                Y, JX, PsiX = G @ X, J @ X, X
                if not white:
                    PsiX = load(psi1, 0) @ X
                for m in range(S.columns):
                    hop1, hop2 = _row_dot(X.H, PsiX.H, m), _row_dot(X.H, JX.H, m)
                    for k in range(K):
                        leak = scale2 * (spread[k] * hop1 + missed[k] * hop2)
                        variance = beta * beta * (leak + noise1 * reach[k]) + noise2
                        precision = sqrt(2.0 / at_least(abs2(gain[k]) * variance, TINY))
                        s, mean = S[k, m], (gain[k] * amplitude) * Y[k, m]
                        p = _wrong(s.real, mean.real, precision, half, top)
                        if both_axes:
                            p += (1.0 - p) * _wrong(s.imag, mean.imag, precision, half, top)
                        errors += where(abs2(s) > 0.0, p, 0.0)  # spare columns hold zeros
            write_run(out, place, errors)
