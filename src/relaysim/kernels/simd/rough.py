"""The iterative design's cost in float32, with a margin for what rounding may have done to it."""

from math import inf

from relaysim.common.constants import TOLERANCE
from relaysim.kernels.designs import Link
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import at_most, every, precision, sqrt, where
from relaysim.kernels.language.memory import Stack, write_run
from relaysim.kernels.simd.spectrum import Limits, iterated, selection_cost, spectrum_of

_SAFETY = 8.0


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    symbols: tuple[Stack, int],
    noise: tuple[float, float],
    limits: Limits,
    by_mse: int,
    out: tuple[Stack, Stack, Stack],
) -> None:
    """Write the cost of `count` pairs, its margin, and the iterations.

    Where the margin is finite, the design converges in float64 too, after as many iterations.
    """
    rounding = _SAFETY * float(precision().eps)
    for first in range(0, count, lane_count()):
        spectrum = spectrum_of(link, pairs, first, symbols, limits[0])
        found = iterated(spectrum, limits, every(noise[0]), every(noise[1]))
        # The eigenvalues are off by a rounding of tr(A), and enter as 1 + aα.
        least = spectrum.size
        for i in range(spectrum.alpha.rows):
            least = at_most(spectrum.alpha[i], least)
        share = rounding * (8.0 + found.a * spectrum.size / (1.0 + found.a * least))
        step = 8.0 * rounding * (found.beta + sqrt(limits[0]))
        doubt = share * TOLERANCE + 2.0 * TOLERANCE**0.5 * step  # of a stopping test
        sure = (found.iterations > 0.0) & (found.closest > doubt) & (doubt < 0.1 * TOLERANCE)
        cost = selection_cost(spectrum, found, every(noise[1]), by_mse)
        write_run(out[0], first, cost)
        margin = share * spectrum.symbol_energy + rounding * abs(cost)  # ζ grows with the noise
        write_run(out[1], first, where(sure, margin, inf))
        write_run(out[2], first, found.iterations)
