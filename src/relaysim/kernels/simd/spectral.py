"""Fast path of the iterative design, for as long as the relay's power limit is slack (λ = 0).

With A = U diag(α) Uᴴ and V = GU, every iterate at every SNR is P = U diag(p) Vᴴ, where p is a
multiple of 1 / (1 + aα). So one eigendecomposition per channel and entry leaves only sums over
p. A design that meets λ > 0 or does not converge is marked as deferred, for `iterative` to solve.
"""

from relaysim.common.constants import CONVERGED, DEFERRED, MAX_ITERATIONS, TINY, TOLERANCE
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import abs2, at_least, dot, every, some, sqrt, where
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import Matrix, hermitian_product, real_zeros
from relaysim.kernels.language.memory import Stack, load, take, write_run
from relaysim.kernels.simd.linalg import eigh, keep, trace
from relaysim.kernels.simd.terms import entry_terms


@routine
def _fold(form: Matrix, X: Matrix, S: Matrix) -> None:
    """Write the half matrix from which `_quadratic` gives tr(diag(p) X diag(p) S)."""
    for i in range(form.rows):
        for j in range(i):
            form[i, j] = 2.0 * dot(X[i, j], S[i, j])
        form[i, i] = X[i, i].real * S[i, i].real


@routine
def _quadratic(form: Matrix, p: Matrix) -> Real:
    total = every(0.0)
    for i in range(p.rows):
        row = form[i, i] * p[i]
        for j in range(i):
            row += form[i, j] * p[j]
        total += row * p[i]
    return total


@routine
def _reciprocals(q: Matrix, a: Real, alpha: Matrix) -> None:
    """Write 1 / (1 + aα), two for each division."""
    for i in range(0, q.rows, 2):
        j = min(i + 1, q.rows - 1)
        x, y = 1.0 + a * alpha[i], 1.0 + a * alpha[j]
        inverse = 1.0 / (x * y)
        q[i], q[j] = y * inverse, x * inverse


def kernel(
    count: int,
    link: tuple[Stack, ...],
    pairs: tuple[Stack, Stack],
    symbol_gram: Stack,
    points: int,
    noise: tuple[Stack, Stack],
    limits: tuple[float, float, float],
    by_mse: int,
    weighted: int,
    out: tuple[Stack, ...],
) -> None:
    """Design `count` pairs at each of `points` noise variances. Unless `weighted`, BBᴴ = I."""
    Pt, Pr, Nr = limits
    for first in range(0, count, lane_count()):
        channel, G, A, R, c = entry_terms(link, pairs, first)
        K, Nt = G.rows, A.rows
        start, t = sqrt(every(Pt / K)), trace(G, K)
        start_t, start = start * abs(t), where(t < 0.0, -start, start)
        start_received, start_relayed = Pt / K * trace(A, K), Pt / K * trace(R, K)

        alpha, U = eigh(A)
        V, BB = G @ U, load(symbol_gram, channel)
        S = hermitian_product(V.H, V)
        turned_BB = S
        if weighted:
            turned_BB = hermitian_product(V.H, BB @ V)
        relay_form, symbol_form = real_zeros(A.rows, A.rows), real_zeros(A.rows, A.rows)
        _fold(relay_form, hermitian_product(U.H, R @ U), S)  # gives tr(PᴴRP)
        _fold(symbol_form, turned_BB, S)  # gives ‖GPB‖²
        s, aligned = real_zeros(A.rows, 1), real_zeros(A.rows, 1)
        for i in range(Nt):
            alpha[i], s[i] = at_least(alpha[i], 0.0), S[i, i].real
            for k in range(K):
                aligned[i] += start * dot(U[k, i], V[k, i])  # Re tr(P₀ᴴ P) = Σ aligned p
        symbol_energy = trace(BB, K)

        q, p, older = real_zeros(A.rows, 1), real_zeros(A.rows, 1), real_zeros(A.rows, 1)
        best = real_zeros(A.rows, 1)
        for point in range(points):
            noise1, noise2 = take(noise[0], point), take(noise[1], point)
            beta = older_beta = start_t / at_least(start_received + noise1 * c, TINY)
            busy = beta * beta * (start_relayed + noise1 * Nr) <= Pr
            a = beta * beta * Pt / (beta * beta * noise1 * c + K * noise2)
            final_a = final_beta = final_t = steps = every(0.0)
            for iteration in range(1, MAX_ITERATIONS + 1):
                energy = gain = received = every(0.0)
                _reciprocals(q, a, alpha)
                for i in range(Nt):
                    gain += s[i] * q[i]
                    energy += s[i] * (q[i] * q[i])
                    received += s[i] * alpha[i] * (q[i] * q[i])
                # P = scale Q, and β = t / Ω1. The next a avoids their roots and divisions, since
                # the next iteration has to wait for it.
                energy = at_least(energy, TINY)
                scale = sqrt(Pt / energy)
                omega1_energy = at_least(Pt * received + noise1 * c * energy, TINY)
                t2_energy2 = Pt * energy * (gain * gain)
                next_a = (
                    Pt * t2_energy2 / (noise1 * c * t2_energy2 + K * noise2 * abs2(omega1_energy))
                )
                t = scale * gain
                new_beta = t * energy / omega1_energy
                omega2 = scale * scale * _quadratic(relay_form, q) + noise1 * Nr

                moved = returned = every(0.0)
                for i in range(Nt):
                    new = scale * q[i]
                    moved += s[i] * abs2(new - p[i])
                    returned += s[i] * abs2(new - older[i])
                    older[i], p[i] = p[i], new
                if iteration <= 2:  # the start is not of the form U diag(p) Vᴴ
                    returned = every(2.0 * Pt)
                    for i in range(Nt):
                        returned -= 2.0 * aligned[i] * p[i]
                    moved = where(iteration == 1, returned, moved)
                converged = (moved <= TOLERANCE) & (abs2(new_beta - beta) <= TOLERANCE)
                cycling = (returned <= TOLERANCE) & (abs2(new_beta - older_beta) <= TOLERANCE)
                older_beta, beta = beta, new_beta

                busy = busy & (beta * beta * omega2 <= Pr)
                done = busy & converged
                keep(best, p, done)
                final_a, final_beta = where(done, a, final_a), where(done, beta, final_beta)
                final_t, steps = where(done, t, final_t), where(done, iteration, steps)
                busy = busy & ~(converged | cycling)
                if not some(busy):
                    break
                a = next_a

            if by_mse:
                cost = K - final_beta * final_t + K * noise2
            else:
                cost = symbol_energy + abs2(final_beta) * _quadratic(symbol_form, best)
                for i in range(Nt):
                    cost -= 2.0 * final_beta * best[i] * turned_BB[i, i].real
            place = point * count + first
            write_run(out[0], place, cost)
            write_run(out[1], place, final_beta)
            write_run(out[2], place, final_a)
            write_run(out[4], place, steps)
            write_run(out[5], place, where(steps > 0.0, CONVERGED, DEFERRED))
