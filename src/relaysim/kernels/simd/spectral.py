"""Fast path of the iterative design, for as long as the relay's power limit is slack (λ = 0).

With A = U diag(α) Uᴴ and V = GU, every iterate at every SNR is P = U diag(p) Vᴴ, where p is a
multiple of 1 / (1 + aα). So one eigendecomposition per channel and entry leaves only sums over
p. A design that meets λ > 0 is marked as deferred, for `iterative` to solve.
"""

from relaysim.config.constants import (
    CAPPED,
    CONVERGED,
    DEFERRED,
    LANES,
    MAX_ITERATIONS,
    TINY,
    TOLERANCE,
    TWO_CYCLE,
)
from relaysim.kernels.simd.lanes import (
    Real,
    abs2,
    at_least,
    dot,
    every,
    routine,
    some,
    sqrt,
    where,
)
from relaysim.kernels.simd.linalg import eigh, trace
from relaysim.kernels.simd.matrix import Matrix, hermitian_product, real_zeros
from relaysim.kernels.simd.memory import Stack, load, take, write_run
from relaysim.kernels.simd.terms import entry_terms


@routine
def _quadratic(weights: Matrix, p: Matrix) -> Real:
    """Return pᵀ W p for a symmetric W, given as its lower half with off-diagonals doubled."""
    total = every(0.0)
    for i in range(p.rows):
        row = every(0.0)
        for j in range(i + 1):
            row += weights[i, j] * p[j]
        total += row * p[i]
    return total


def kernel(
    count: int,
    link: tuple[Stack, ...],
    pairs: tuple[Stack, Stack],
    symbol_gram: Stack,
    points: int,
    noise: tuple[Stack, Stack],
    limits: tuple[float, float, float],
    by_mse: int,
    out: tuple[Stack, ...],
) -> None:
    """Design `count` pairs at each of `points` noise variances."""
    Pt, Pr, Nr = limits
    for first in range(0, count, LANES):
        channel, G, A, R, c = entry_terms(link, pairs, first)
        K, Nt = G.rows, A.rows
        start = sqrt(every(Pt / K))
        start = where(trace(G, K) < 0.0, -start, start)
        start_t = start * trace(G, K)
        start_received, start_relayed = Pt / K * trace(A, K), Pt / K * trace(R, K)

        alpha, U = eigh(A)
        V, BB = G @ U, load(symbol_gram, channel)
        S = hermitian_product(V.H, V)
        turned_R, turned_BB = hermitian_product(U.H, R @ U), hermitian_product(V.H, BB @ V)
        s, aligned = real_zeros(A.rows, 1), real_zeros(A.rows, 1)
        relay_form, symbol_form = real_zeros(A.rows, A.rows), real_zeros(A.rows, A.rows)
        for i in range(Nt):
            alpha[i], s[i] = at_least(alpha[i], 0.0), S[i, i].real
            for k in range(K):
                aligned[i] += start * dot(U[k, i], V[k, i])  # Re tr(P₀ᴴ P) = Σ aligned p
            for j in range(i + 1):
                twice = 1.0 if i == j else 2.0
                relay_form[i, j] = twice * dot(turned_R[i, j], S[i, j])  # gives tr(PᴴRP)
                symbol_form[i, j] = twice * dot(turned_BB[i, j], S[i, j])  # gives ‖GPB‖²
        symbol_energy = trace(BB, K)

        q, p = real_zeros(A.rows, 1), real_zeros(A.rows, 1)
        older, best = real_zeros(A.rows, 1), real_zeros(A.rows, 1)
        for point in range(points):
            noise1, noise2 = take(noise[0], point), take(noise[1], point)
            beta = start_t / at_least(start_received + noise1 * c, TINY)
            busy = beta * beta * (start_relayed + noise1 * Nr) <= Pr
            older_beta = zeta = a = cost = final_beta = final_a = steps = every(0.0)
            stop = every(DEFERRED)
            for iteration in range(1, MAX_ITERATIONS + 1):
                new_a = beta * beta * Pt / (beta * beta * noise1 * c + K * noise2)
                energy = gain = received = every(0.0)
                for i in range(Nt):
                    q[i] = 1.0 / (1.0 + new_a * alpha[i])
                    gain += s[i] * q[i]
                    energy += s[i] * q[i] * q[i]
                    received += s[i] * q[i] * q[i] * alpha[i]
                scale2 = Pt / at_least(energy, TINY)
                scale = sqrt(scale2)

                t, omega1 = scale * gain, scale2 * received + noise1 * c
                new_beta = t / at_least(omega1, TINY)
                omega2 = scale2 * _quadratic(relay_form, q) + noise1 * Nr
                busy = busy & (new_beta * new_beta * omega2 <= Pr)
                new_zeta = K - new_beta * t + K * noise2

                moved = returned = every(0.0)
                from_start = scale2 * energy + Pt
                for i in range(Nt):
                    new = scale * q[i]
                    moved += s[i] * abs2(new - p[i])
                    returned += s[i] * abs2(new - older[i])
                    from_start -= 2.0 * aligned[i] * new
                    older[i], p[i] = p[i], new
                if iteration == 1:
                    moved, returned = from_start, every(2.0 * TOLERANCE)
                elif iteration == 2:
                    returned = from_start
                converged = (moved <= TOLERANCE) & (abs2(new_beta - beta) <= TOLERANCE)
                cycling = (returned <= TOLERANCE) & (abs2(new_beta - older_beta) <= TOLERANCE)
                done = busy & (converged | cycling | (every(iteration) >= MAX_ITERATIONS))

                back = done & ~converged & (zeta < new_zeta)
                for i in range(Nt):
                    best[i] = where(back, older[i], where(done, p[i], best[i]))
                cost = where(back, zeta, where(done, new_zeta, cost))
                final_beta = where(back, beta, where(done, new_beta, final_beta))
                final_a = where(back, a, where(done, new_a, final_a))
                steps = where(done, iteration, steps)
                reason = where(converged, CONVERGED, where(cycling, TWO_CYCLE, CAPPED))
                stop = where(done, reason, stop)
                busy = busy & ~done
                if not some(busy):
                    break
                older_beta, beta, zeta, a = beta, new_beta, new_zeta, new_a

            if not by_mse:
                cost = symbol_energy + final_beta * final_beta * _quadratic(symbol_form, best)
                for i in range(Nt):
                    cost -= 2.0 * final_beta * best[i] * turned_BB[i, i].real
            place = point * count + first
            write_run(out[0], place, cost)
            write_run(out[1], place, final_beta)
            write_run(out[2], place, final_a)
            write_run(out[4], place, steps)
            write_run(out[5], place, stop)
