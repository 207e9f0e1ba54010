"""Blocks through the true channels: noise, decisions and counts, one block per lane."""

from relaysim.common.constants import LANES, LARGEST_SIDE
from relaysim.kernels.simd.functions import abs2, at_least, differing_bits, every, where
from relaysim.kernels.simd.lanes import Complex, Real, routine
from relaysim.kernels.simd.lattice import nearest_shift
from relaysim.kernels.simd.matrix import Matrix, inner, real_zeros, zeros
from relaysim.kernels.simd.memory import Stack, counting_from, load, store, take, write_run
from relaysim.kernels.simd.sized import fetch, room


@routine
def _fits(block: Matrix) -> bool:
    return bool(block.rows * block.columns <= LARGEST_SIDE * LARGEST_SIDE)


@routine
def _fetch_if_short(stack: Stack, n: Real, block: Matrix) -> None:
    """Move whole blocks to the lanes, which is several times faster than sample by sample."""
    if _fits(block):
        fetch(stack, n, block)


@routine
def _sample(stack: Stack, n: Real, block: Matrix, i: int, m: int) -> Complex:
    return block[i, m] if _fits(block) else take(stack, (n * block.rows + i) * block.columns + m)


def kernel(
    count: int,
    blocks: int,
    draws: tuple[Stack, ...],
    design: tuple[Stack, ...],
    linear: int,
    block_length: int,
    deviations: tuple[float, float],
    constellation: Stack,
    order: int,
    period: float,
    out: tuple[Stack, ...],
) -> None:
    """Send `blocks` blocks. The outputs have room for `count`, a whole number of lanes.

    Users fold by `period`, unless that is zero.
    """
    h1, h2, labels, symbols, relay_noise, user_noise = draws
    precoder, signal, relay, user_gain, decision_gain = design
    sigma1, sigma2 = deviations
    for first in range(0, count, LANES):
        place = counting_from(first)
        n = -at_least(-place, 1.0 - blocks)  # spare lanes repeat the last block
        H1, H2, W, P = load(h1, n), load(h2, n), load(relay, n), load(precoder, n)
        g, decider = load(user_gain, n), load(decision_gain, n)
        K, Nr, Nt = H2.rows, H1.rows, H1.columns

        S, X = room(K, block_length), room(Nt, 0 if linear else block_length)
        N1, N2 = room(Nr, block_length), room(K, block_length)
        _fetch_if_short(symbols, n, S)
        _fetch_if_short(signal, n, X)
        _fetch_if_short(relay_noise, n, N1)
        _fetch_if_short(user_noise, n, N2)

        b, x = zeros(H2.rows, 1), zeros(H1.columns, 1)
        sent, errors = real_zeros(H2.rows, 1), real_zeros(H2.rows, 1)
        bit_errors = squared_error = bs_energy = relay_energy = every(0.0)
        for m in range(block_length):
            for k in range(K):
                sent[k] = take(labels, (n * K + k) * block_length + m)
                b[k] = _sample(symbols, n, S, k, m)
            if linear:
                x = P @ b
            else:
                for i in range(Nt):
                    x[i] = _sample(signal, n, X, i, m)
            heard = H1 @ x
            for i in range(Nr):
                heard[i] += sigma1 * _sample(relay_noise, n, N1, i, m)
            forwarded = W @ heard
            y = H2 @ forwarded
            bs_energy += inner(x, x)
            relay_energy += inner(forwarded, forwarded)
            for k in range(K):
                y[k] += sigma2 * _sample(user_noise, n, N2, k, m)
                miss, z = g[k] * y[k] - b[k], decider[k] * y[k]
                if period > 0.0:
                    miss += nearest_shift(miss, period, order > 2)
                    z += nearest_shift(z, period, order > 2)
                squared_error += abs2(miss)
                decided, nearest = every(0.0), abs2(z - take(constellation, 0))
                for label in range(1, order):
                    distance = abs2(z - take(constellation, label))
                    decided = where(distance < nearest, label, decided)
                    nearest = where(distance < nearest, distance, nearest)
                wrong = differing_bits(decided, sent[k])
                bit_errors += wrong
                errors[k] += where(wrong > 0.0, 1.0, 0.0)

        store(out[0], place, errors)
        write_run(out[1], first, bit_errors)
        write_run(out[2], first, squared_error)
        write_run(out[3], first, bs_energy)
        write_run(out[4], first, relay_energy)
        if linear:
            H2W = H2 @ W
            F, sinr = H2W @ (H1 @ P), real_zeros(H2.rows, 1)
            for k in range(K):
                disturbance = every(sigma2 * sigma2)
                for i in range(Nr):
                    disturbance += sigma1 * sigma1 * abs2(H2W[k, i])
                for j in range(K):
                    if j != k:
                        disturbance += abs2(F[k, j])
                sinr[k] = abs2(F[k, k]) / disturbance
            store(out[5], place, sinr)
