"""The core's peak rate of fused multiply-adds, and the limit that it sets to a product."""

from functools import partial

import numpy as np

from benchmarks import common
from relaysim import linalg
from relaysim.common.constants import LANES
from relaysim.kernels import native
from relaysim.kernels.arguments import describe
from relaysim.kernels.language.compiler import compiled
from relaysim.kernels.language.functions import every, madd
from relaysim.kernels.language.memory import Stack, write_run

_CHAINS, _TURNS, _STACK = 12, 20_000_000, 1000


def _chains(turns: int, factor: float, out: Stack) -> None:
    """Keep enough independent multiply-adds in flight to hide their latency."""
    x = every(factor)
    sums = [every(float(n)) for n in range(_CHAINS)]
    for _ in range(turns):
        sums = [madd(total, total, x) for total in sums]
    write_run(out, 0, sum(sums[1:], sums[0]))


def peak_flops() -> float:
    """Return the most float64 operations that this core does in a second."""
    values, out = [], np.empty(LANES)
    code, _ = compiled(_chains, describe((_TURNS, 1e-9, out), values), native._target_machine())
    kernel = native._link(bytes(8) + code)
    (seconds,) = common.best_times(lambda: kernel.function(*values), rounds=5)
    return 2 * LANES * _CHAINS * _TURNS / seconds


def product_limits(peak: float, side: int) -> None:
    """Print the most that any product could gain, by its arithmetic and by its bytes."""
    A, B = np.random.default_rng(0).normal(size=(2, _STACK, side, side, 2)) @ [1, 1j]
    calls = (partial(f, A, B) for f in (np.matmul, linalg.matmul, np.add))
    numpy, ours, moving = common.best_times(*calls, rounds=15)
    arithmetic = _STACK * 8 * side**3 / peak
    print(
        f"matmul, {side}x{side}: {numpy / ours:.1f} times NumPy; at the peak it would be "
        f"{numpy / arithmetic:.1f}, and at the speed of A + B {numpy / moving:.1f}"
    )


def main() -> None:
    """Print the peak, and the limits of a product."""
    peak = peak_flops()
    print(f"FMA peak: {peak / 1e9:.0f} GFLOP/s")
    for side in (4, 6, 8, 12, 16):
        product_limits(peak, side)


if __name__ == "__main__":
    common.one_core()
    main()
