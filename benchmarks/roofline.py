"""The core's peak rate of fused multiply-adds, and the limits that it sets to `relaysim.linalg`."""

from collections.abc import Callable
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

_CHAINS, _TURNS, _STACK = 12, 100_000, 1000
_FLOPS = 2 * LANES * _CHAINS * _TURNS
_FLOPS_PER_CUBE = {"matmul": 8, "solve": 32 / 3}


def _chains(turns: int, factor: float, out: Stack) -> None:
    """Keep enough independent multiply-adds in flight to hide their latency."""
    x = every(factor)
    sums = [every(float(n)) for n in range(_CHAINS)]
    for _ in range(turns):
        sums = [madd(total, total, x) for total in sums]
    write_run(out, 0, sum(sums[1:], sums[0]))


def at_the_peak() -> Callable[[], None]:
    """Return a function that does `_FLOPS` operations as fast as this core can."""
    values, out = [], np.empty(LANES)
    code, _ = compiled(_chains, describe((_TURNS, 1e-9, out), values), native._target_machine())
    kernel = native._link(bytes(8) + code)
    return lambda kept=out: kernel.function(*values)  # `values` points into `out`


def limits(peak: Callable[[], None], name: str, side: int) -> None:
    """Print what an operation gains, and the most that its arithmetic and its bytes allow."""
    A, B = np.random.default_rng(0).normal(size=(2, _STACK, side, side, 2)) @ [1, 1j]
    calls = (partial(f, A, B) for f in (getattr(np.linalg, name), getattr(linalg, name), np.add))
    numpy, ours, moving, chains = common.best_times(*calls, peak, rounds=50)
    arithmetic = _STACK * _FLOPS_PER_CUBE[name] * side**3 * chains / _FLOPS
    print(
        f"{name}, {side}x{side}: {numpy / ours:.1f} times NumPy; at the peak of "
        f"{_FLOPS / chains / 1e9:.0f} GFLOP/s it would be {numpy / arithmetic:.1f}, and at the "
        f"speed of A + B {numpy / moving:.1f}"
    )


if __name__ == "__main__":
    common.one_core()
    chains = at_the_peak()
    for name in _FLOPS_PER_CUBE:
        for side in (4, 6, 8, 12, 16):
            limits(chains, name, side)
