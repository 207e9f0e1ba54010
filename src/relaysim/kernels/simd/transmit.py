"""Blocks through the true channels: noise, decisions and counts, one block per lane."""

from typing import NamedTuple

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine, unrolled
from relaysim.kernels.language.functions import (
    abs2,
    at_most,
    counting_from,
    differing_bits,
    every,
    where,
)
from relaysim.kernels.language.lanes import Complex, Real
from relaysim.kernels.language.matrix import Matrix, add_product, real_zeros
from relaysim.kernels.language.memory import Stack, fetch, load, store, take, window, write_run
from relaysim.kernels.simd.lattice import nearest_shift
from relaysim.kernels.simd.stacks import places


class _Slicer(NamedTuple):
    """A constellation: a Gray-labelled grid with `levels` along its real axis, or 0 for any."""

    order: int
    levels: int
    points: Stack
    thresholds: Stack  # between the levels. The imaginary axis has the same or, with BPSK, none.


@routine
def _label(z: Complex, slicer: _Slicer) -> Real:
    """Return the label of the nearest symbol."""
    label = every(0.0)
    if not slicer.levels:
        nearest = abs2(z - take(slicer.points, 0))
        for other in range(1, slicer.order):
            distance = abs2(z - take(slicer.points, other))
            label, nearest = where(distance < nearest, other, label), at_most(nearest, distance)
        return label
    across, up = every(0.0), every(0.0)
    for n in unrolled(1, slicer.levels):
        threshold, gray = take(slicer.thresholds, n - 1), n ^ (n >> 1)
        across = where(z.real > threshold, gray * (slicer.order // slicer.levels), across)
        up = where(z.imag > threshold, gray, up)
    return across + up if slicer.order > 2 else across


@routine
def _column_energy(X: Matrix, m: int) -> Real:
    total = abs2(X[0, m])
    for i in range(1, X.rows):
        total += abs2(X[i, m])
    return total


@routine
def _sinr(F: Matrix, H2W: Matrix, sigma1: float, sigma2: float) -> Matrix:
    sinr = real_zeros(F.rows, 1)
    for k in range(F.rows):
        noise_gain, interference = every(0.0), every(0.0)
        for i in range(H2W.columns):
            noise_gain += abs2(H2W[k, i])
        for j in range(F.columns):
            interference += where(j == k, 0.0, abs2(F[k, j]))
        sinr[k] = abs2(F[k, k]) / (interference + sigma1 * sigma1 * noise_gain + sigma2 * sigma2)
    return sinr


def kernel(
    blocks: int,
    draws: tuple[Stack, ...],
    design: tuple[Stack, ...],
    own_precoders: int,
    linear: int,
    has_direct: int,
    length: int,
    width: int,
    deviations: tuple[float, float],
    constellation: tuple[int, int, Stack, Stack],
    period: float,
    out: tuple[Stack, ...],
) -> None:
    """Send blocks of `length` symbols, `width` at a time. The outputs have room for whole lanes.

    Without `own_precoders`, all blocks share the first. `period` is the modulo's, or zero.
    """
    h1, h2, h0, symbols, relay_noise, user_noise = draws
    precoder, signal, relay, user_gain, decision_gain = design
    (sigma1, sigma2), slicer = deviations, _Slicer(*constellation)
    K, Nr, Nt = h2.rows, h1.rows, h1.columns
    for first in range(0, blocks, lane_count()):
        n = places(first, blocks)
        H1, H2, W = fetch(h1, n), fetch(h2, n), fetch(relay, n)
        P = load(precoder, own_precoders * n)
        g, decider = fetch(user_gain, n), fetch(decision_gain, n)
        errors = real_zeros(K, 1)
        bit_errors = squared_error = bs_energy = relay_energy = every(0.0)
        for start in range(0, length, width):
            left = min(start, length - width)  # the last window overlaps the one before it
            S = window(symbols, n, (K, length), left, width)
            if linear:
                X = P @ S
            else:
                X = window(signal, n, (Nt, length), left, width)
            relay_input = window(relay_noise, n, (Nr, length), left, width)
            add_product(relay_input, every(sigma1), H1, X)
            forwarded, Y = W @ relay_input, window(user_noise, n, (K, length), left, width)
            add_product(Y, every(sigma2), H2, forwarded)
            if has_direct:
                add_product(Y, every(1.0), fetch(h0, n), X)
            for m in range(start - left, width):
                bs_energy += _column_energy(X, m)
                relay_energy += _column_energy(forwarded, m)
                for k in range(K):
                    error, z = g[k] * Y[k, m] - S[k, m], decider[k] * Y[k, m]
                    if period > 0.0:
                        error += nearest_shift(error, period, slicer.order > 2)
                        z += nearest_shift(z, period, slicer.order > 2)
                    squared_error += abs2(error)
                    wrong = differing_bits(_label(z, slicer), _label(S[k, m], slicer))
                    bit_errors += wrong
                    errors[k] += at_most(wrong, 1.0)

        store(out[0], counting_from(first), errors)
        write_run(out[1], first, bit_errors)
        write_run(out[2], first, squared_error)
        write_run(out[3], first, bs_energy)
        write_run(out[4], first, relay_energy)
        if linear:
            H2W = H2 @ W
            F = H2W @ (H1 @ P)
            if has_direct:
                add_product(F, every(1.0), fetch(h0, n), P)
            store(out[5], counting_from(first), _sinr(F, H2W, sigma1, sigma2))
