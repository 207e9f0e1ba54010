"""The iterative design for any λ: a Cholesky solve per iteration."""

from relaysim.common.constants import CAPPED, CONVERGED, MAX_ITERATIONS, TINY, TOLERANCE, TWO_CYCLE
from relaysim.kernels.designs import Link
from relaysim.kernels.iteration import Iterated
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import abs2, at_least, every, some, sqrt, where
from relaysim.kernels.language.matrix import hermitian_product, inner, zeros
from relaysim.kernels.language.memory import Stack, load, read_run, write_run
from relaysim.kernels.simd.factors import keep, trace
from relaysim.kernels.simd.terms import entry_terms, relay_step, unscaled_precoder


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
        P, older, best = zeros(A.rows, G.rows), zeros(A.rows, G.rows), zeros(A.rows, G.rows)
        for k in range(K):
            P[k, k] = where(t < 0.0, -start, start)
        omega1 = Pt / K * trace(A, K) + noise1 * c
        lam, beta = relay_step(abs(t), omega1, Pt / K * trace(R, K) + noise1 * Nr, Pr)

        busy = start > 0.0
        power, older_power = every(Pt), every(Pt)
        older_beta = zeta = a = r = every(0.0)
        cost = final_beta = final_a = final_r = steps = stop = every(0.0)
        for iteration in range(1, MAX_ITERATIONS + 1):
            new_a = beta * beta * Pt / (beta * beta * noise1 * c + K * noise2)
            new_r = new_a * lam
            Q = unscaled_precoder(G, new_a, A, new_r, R)
            QQ = hermitian_product(Q, Q.H)
            energy, gain, relayed = trace(QQ, QQ.rows), inner(G.H, Q), inner(QQ, R)
            received = (gain - energy - new_r * relayed) / at_least(new_a, TINY)  # tr(QᴴAQ)
            scale2 = Pt / at_least(energy, TINY)
            scale, new_power = sqrt(scale2), scale2 * energy

            t, omega1 = scale * gain, scale2 * at_least(received, 0.0) + noise1 * c
            lam, new_beta = relay_step(t, omega1, scale2 * relayed + noise1 * Nr, Pr)
            new_zeta = K - 2.0 * new_beta * t + new_beta * new_beta * omega1 + K * noise2

            moved = new_power + power - 2.0 * scale * inner(Q, P)
            converged = (moved <= TOLERANCE) & (abs2(new_beta - beta) <= TOLERANCE)
            moved = new_power + older_power - 2.0 * scale * inner(Q, older)
            cycling = (moved <= TOLERANCE) & (abs2(new_beta - older_beta) <= TOLERANCE)
            cycling = cycling & (every(iteration) > 1.0)
            done = busy & (converged | cycling | (every(iteration) >= MAX_ITERATIONS))

            P, older = older, P
            for i in range(P.rows):
                for k in range(K):
                    P[i, k] = scale * Q[i, k]
            if some(done):
                back = done & ~converged & (zeta < new_zeta)
                keep(best, P, done)
                keep(best, older, back)
                cost = where(back, zeta, where(done, new_zeta, cost))
                final_beta = where(back, beta, where(done, new_beta, final_beta))
                final_a = where(back, a, where(done, new_a, final_a))
                final_r = where(back, r, where(done, new_r, final_r))
                steps = where(done, iteration, steps)
                reason = where(converged, CONVERGED, where(cycling, TWO_CYCLE, CAPPED))
                stop = where(done, reason, stop)
                busy = busy & ~done
                if not some(busy):
                    break
            older_beta, older_power = beta, power
            beta, power, zeta, a, r = new_beta, new_power, new_zeta, new_a, new_r

        if not by_mse:
            miss = final_beta * (G @ best)
            for k in range(K):
                miss[k, k] -= 1.0
            cost = inner(miss, miss @ load(symbol_gram, channel))
        write_run(out.cost, first, cost)
        write_run(out.relay_gain, first, final_beta)
        write_run(out.a, first, final_a)
        write_run(out.r, first, final_r)
        write_run(out.iterations, first, steps)
        write_run(out.stop, first, stop)
