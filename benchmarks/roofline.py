"""The fast path's share of the core's peak rate of fused multiply-adds."""

import numba
import numpy as np
from relaysim.kernels.simd.functions import every, some
from relaysim.kernels.simd.matrix import real_zeros

from benchmarks import common
from relaysim.common.constants import LANES
from relaysim.link.from_settings import noise_at
from relaysim.schemes.simd import simd_problem

_CHAINS, _TURNS = 12, 20_000_000


@numba.njit
def _fused_chains(x: float, turns: int) -> bool:
    values, total = real_zeros(_CHAINS, 1), every(0.0)
    for i in range(_CHAINS):
        values[i] = x + i
    for _ in range(turns):
        for i in range(_CHAINS):
            values[i] = values[i] * x + x
    for i in range(_CHAINS):
        total += values[i]
    return some(total > 0.0)


def useful_flops(n: int, iterations: float) -> float:
    """Count one design's floating-point operations at n antennas and users, one SNR.

    Idle lanes do not count. QR is taken as two sweeps an eigenvalue, the usual figure.
    """
    general, hermitian = 8 * n**3, 4 * n**2 * (n + 1)
    products = 6 * general + 4 * hermitian + general / 2
    reflections = sum(16 * m**2 + 16 * m * (n - 1) for m in range(1, n))
    rotations = n * (n - 1) * (6 * n + 25)
    return products + reflections + rotations + iterations * (n * (n + 3) + 20 * n + 25)


def main() -> None:
    """Print the peak, and the kernel's share of it at 20 dB."""
    problem, noise = simd_problem(common.paper_entries("simd", 0, 2000)), noise_at(common.PAPER, 20)

    def design():
        return problem.iterate(np.array([noise.relay]), np.array([noise.user]), by_mse=False)

    _fused_chains(0.5, 1)
    iterations = design().iterations
    chains, kernel = common.best_times(lambda: _fused_chains(0.5, _TURNS), design, rounds=5)
    peak = 2 * LANES * _CHAINS * _TURNS / chains / 1e9
    rate = useful_flops(6, iterations.mean()) * iterations.size / kernel / 1e9
    print(f"FMA peak {peak:.0f} GFLOP/s; the kernel at 20 dB does {rate:.0f}, or {rate / peak:.0%}")
