"""The iterative design for any λ: a Cholesky solve per iteration."""

from relaysim.common.constants import CAPPED, CONVERGED, MAX_ITERATIONS, TINY, TOLERANCE, TWO_CYCLE
from relaysim.kernels.designs import Link
from relaysim.kernels.iteration import Iterated
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import shared, unrolled
from relaysim.kernels.language.functions import abs2, at_least, dot, every, some, sqrt, where
from relaysim.kernels.language.matrix import (
    Matrix,
    hermitian_product,
    inner,
    room,
    row_of_product,
    strips,
    unset,
    zeros,
)
from relaysim.kernels.language.memory import Stack, load, read_run, write_run
from relaysim.kernels.simd.factors import factorise, keep, solve_lower, solve_upper, trace
from relaysim.kernels.simd.terms import entry_terms, relay_step


@shared
def _energies(Q: Matrix, A: Matrix, R: Matrix, out: Matrix) -> None:
    """Write tr(QᴴQ), tr(QᴴAQ) and tr(QᴴRQ), from a triangle of QQᴴ, which is never stored."""
    energy = received = relayed = every(0.0)
    for i in unrolled(Q.rows):
        for columns in strips(i + 1, R.strip):
            for j, total in zip(columns, row_of_product(Q, Q.H, i, columns), strict=True):
                if j < i:
                    received += 2.0 * dot(total, A[i, j])
                    relayed += 2.0 * dot(total, R[i, j])
                else:
                    energy += total.real
                    received += total.real * A[i, i].real
                    relayed += total.real * R[i, i].real
    out[0], out[1], out[2] = energy, received, relayed


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    symbol_gram: Stack,
    noise: tuple[Stack, Stack],
    limits: tuple[float, float, float],
    by_mse: int,
    out: Iterated[Stack],
) -> None:
    """Design `count` pairs, each at its own noise variances."""
    Pt, Pr, Nr = limits
    for first in range(0, count, lane_count()):
        channel, G, A, R, c = entry_terms(link, pairs, first)
        K = G.rows
        noise1, noise2 = read_run(noise[0], first), read_run(noise[1], first)

        start = sqrt(every(Pt / K))
        t = start * trace(G, K)
        # The last three iterates take turns in three matrices. Each is P divided by its scale.
        Q, last, older, best = unset(G.H), zeros(A.rows, K), unset(G.H), unset(G.H)
        for k in range(K):
            last[k, k] = 1.0
        last_scale = older_scale = best_scale = where(t < 0.0, -start, start)
        L, sums = unset(A), room(3, 1, is_complex=False)
        omega1 = Pt / K * trace(A, K) + noise1 * c
        lam, beta = relay_step(abs(t), omega1, Pt / K * trace(R, K) + noise1 * Nr, Pr)

        active = start > 0.0
        power, older_power = every(Pt), every(Pt)
        older_beta = zeta = a = r = every(0.0)
        cost = final_beta = final_a = final_r = rounds = stop = every(0.0)
        for iteration in range(1, MAX_ITERATIONS + 1):
            new_a = beta * beta * Pt / (beta * beta * noise1 * c + K * noise2)
            new_r = new_a * lam
            factorise(L, new_a, A, new_r, R)
            solve_lower(L, G.H, Q)
            gain = inner(Q, Q)
            solve_upper(L, Q)
            _energies(Q, A, R, sums)
            energy, relayed = sums[0], sums[2]
            # The sum for tr(QᴴAQ) cancels if A is ill-conditioned, and `rest` if a is small.
            rest = gain - energy - new_r * relayed
            received = where(rest > 0.01 * gain, rest / at_least(new_a, TINY), sums[1])
            scale2 = Pt / at_least(energy, TINY)
            scale, new_power = sqrt(scale2), scale2 * energy

            t, omega1 = scale * gain, scale2 * at_least(received, 0.0) + noise1 * c
            lam, new_beta = relay_step(t, omega1, scale2 * relayed + noise1 * Nr, Pr)
            new_zeta = K - 2.0 * new_beta * t + new_beta * new_beta * omega1 + K * noise2

            converged = active & (abs2(new_beta - beta) <= TOLERANCE)
            if some(converged):
                moved = new_power + power - 2.0 * scale * last_scale * inner(Q, last)
                converged = converged & (moved <= TOLERANCE)
            cycling = (every(iteration) > 1.0) & (abs2(new_beta - older_beta) <= TOLERANCE)
            if some(cycling & active & ~converged):
                moved = new_power + older_power - 2.0 * scale * older_scale * inner(Q, older)
                cycling = cycling & (moved <= TOLERANCE)
            done = active & (converged | cycling | (every(iteration) >= MAX_ITERATIONS))

            if some(done):
                back = done & ~converged & (zeta < new_zeta)
                keep(best, Q, done)
                if some(back):
                    keep(best, last, back)
                best_scale = where(back, last_scale, where(done, scale, best_scale))
                cost = where(back, zeta, where(done, new_zeta, cost))
                final_beta = where(back, beta, where(done, new_beta, final_beta))
                final_a = where(back, a, where(done, new_a, final_a))
                final_r = where(back, r, where(done, new_r, final_r))
                rounds = where(done, iteration, rounds)
                reason = where(converged, CONVERGED, where(cycling, TWO_CYCLE, CAPPED))
                stop = where(done, reason, stop)
                active = active & ~done
                if not some(active):
                    break
            Q, last, older = older, Q, last
            older_beta, older_power, older_scale, last_scale = beta, power, last_scale, scale
            beta, power, zeta, a, r = new_beta, new_power, new_zeta, new_a, new_r

        if not by_mse:
            error = (final_beta * best_scale) * hermitian_product(G, best)
            for k in range(K):
                error[k, k] -= 1.0
            cost = inner(hermitian_product(error, error), load(symbol_gram, channel))
        write_run(out.cost, first, cost)
        write_run(out.relay_gain, first, final_beta)
        write_run(out.a, first, final_a)
        write_run(out.r, first, final_r)
        write_run(out.iterations, first, rounds)
        write_run(out.stop, first, stop)
