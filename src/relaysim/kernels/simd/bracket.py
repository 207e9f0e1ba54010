"""Bounds in float32 on the iterative design's cost, without an eigendecomposition.

It needs BBᴴ = I and A = S + xR + yI, with S = GᴴG, and the BS's antennas turned to make R diagonal.
With λ = 0, every iterate is then a multiple of MGᴴ, where M = (I + bS + bxR)⁻¹ and
b = a / (1 + ay). The traces that the iteration needs are derivatives of log det(I + uR + vS) at
u = bx and v = b.

They do not say how far P has moved. So the bounds cover each iterate at which β allows a stop, up
to the first at which a has moved too little for P to forbid one.
"""

from math import inf

from relaysim.common.constants import MAX_ITERATIONS, TOLERANCE
from relaysim.kernels.bracket import Turned
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import (
    abs2,
    at_least,
    at_most,
    every,
    precision,
    some,
    sqrt,
    where,
)
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import Matrix, hermitian_product, inner
from relaysim.kernels.language.memory import Stack, fetch, load, take, write_run
from relaysim.kernels.simd.factors import trace
from relaysim.kernels.simd.minors import along, determinant, value
from relaysim.kernels.simd.spectrum import Limits
from relaysim.kernels.simd.stacks import places

_SAFETY = 32.0
_STEP = TOLERANCE**0.5  # the most that β may move at a stop


@routine
def _bounds(
    link: Turned[Stack],
    channel: int,
    T: Matrix,
    noise: tuple[float, float],
    limits: Limits,
    by_mse: int,
) -> tuple[Real, Real]:
    """Return the middle between the bounds, and the margin to them, which may be infinite."""
    (Pt, Pr, Nr), K, rounding = limits, link.h2.rows, _SAFETY * float(precision().eps)
    G = load(link.h2, channel) @ (T @ load(link.h1, channel))
    S = hermitian_product(G.H, G)
    found, size = determinant(S, load(link.relay_gram, channel)), trace(S, S.rows)
    x, y, onward = take(link.x, channel), take(link.y, channel), take(link.onward, channel)
    det, by_u, by_v = along(found, x), along(found, x, du=1), along(found, x, dv=1)
    by_uv, by_vv = along(found, x, du=1, dv=1), along(found, x, dv=2)
    relay_unit, users = take(link.relay_unit, channel), K * noise[1]

    error_gram = x + y * K  # tr(R) = 1
    beta = abs(inner(load(link.start, channel), T)) / (1.0 + (size + error_gram) * (1.0 / K))
    active = beta * beta * (relay_unit * onward * (1.0 / K) + noise[0] * Nr) <= Pr
    a = beta * beta * onward / (beta * beta * onward + users)
    b, older_beta, sure = a / (1.0 + a * y), every(inf), every(0.0) > 0.0
    low = last_low = every(inf)
    high = last_high = every(-inf)
    older_a = every(0.0)
    for _ in range(MAX_ITERATIONS - 1):
        inverse = 1.0 / value(det, b)
        gain = value(by_v, b) * inverse  # tr(MS)
        square = gain * gain - value(by_vv, b) * inverse  # tr(MSMS)
        input_power = value(by_u, b) * inverse * gain - value(by_uv, b) * inverse  # tr(MSMR)
        energy = gain - b * (square + x * input_power)  # tr(MSM)
        total = square + x * input_power + (1.0 + y) * energy
        signal, floor = gain * gain * energy, users * (total * total)
        amplitude = gain / total  # βP = amplitude MGᴴ
        power = amplitude * amplitude * energy / onward
        new_beta = sqrt(power)

        share = rounding * (8.0 + b * size + 8.0 * gain / energy)
        if by_mse:
            cost = K + users - amplitude * gain
        else:
            cost = K + amplitude * (amplitude * square - 2.0 * gain)
        margin = share * abs(cost) + rounding * (2 * K * K)
        relayed = amplitude * amplitude * input_power * relay_unit + power * (noise[0] * Nr)
        active = active & (relayed <= Pr) & (abs(share) < 0.05)

        doubt, step = (0.01 + share) * _STEP + share * new_beta, abs(new_beta - beta)
        may_cycle = active & (abs(new_beta - older_beta) <= _STEP + doubt)
        may_stop = may_cycle | (active & (step <= _STEP + doubt))
        low = where(may_cycle, at_most(low, last_low), low)  # a cycle keeps the better iterate
        high = where(may_cycle, at_least(high, last_high), high)
        last_low, last_high = cost - margin, cost + margin
        low = where(may_stop, at_most(low, last_low), low)
        high = where(may_stop, at_least(high, last_high), high)
        # By Kantorovich's inequality, ‖ΔP‖² ≤ Pt Δa² / (4 a a').
        still = Pt * abs2(abs(a - older_a) + share * a) < 4.0 * TOLERANCE * a * older_a
        done = active & still & (step <= _STEP - doubt)
        sure, active = sure | done, active & ~done
        if not some(active):
            break
        older_a, older_beta, beta = a, beta, new_beta
        a, b = signal / (signal + floor), signal / (signal * (1.0 + y) + floor)
    return where(sure, 0.5 * (high + low), 0.0), where(sure, 0.5 * (high - low), inf)


def kernel(
    channels: int,
    entries: int,
    link: Turned[Stack],
    noise: tuple[float, float],
    limits: Limits,
    by_mse: int,
    width: int,
    out: tuple[Stack, Stack],
) -> None:
    """Write the costs and their margins for all entries of each channel, in rows of `width`."""
    for first in range(0, entries, lane_count()):
        T = fetch(link.codebook, places(first, entries))
        for channel in range(channels):
            cost, margin = _bounds(link, channel, T, noise, limits, by_mse)
            write_run(out[0], channel * width + first, cost)
            write_run(out[1], channel * width + first, margin)
