"""Fast path of the iterative design. What it gives up is marked as deferred, for `iterative`."""

from relaysim.common.constants import CONVERGED, DEFERRED
from relaysim.kernels.designs import Link
from relaysim.kernels.iteration import Iterated
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import where
from relaysim.kernels.language.memory import Stack, prefetch, take, write_run
from relaysim.kernels.simd.spectrum import Limits, iterated, selection_cost, spectrum_of


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    symbols: tuple[Stack, int],
    points: int,
    noise: tuple[Stack, Stack],
    limits: Limits,
    by_mse: int,
    out: Iterated[Stack],
) -> None:
    """Design `count` pairs at each of `points` noise variances."""
    for first in range(0, count, lane_count()):
        spectrum = spectrum_of(link, pairs, first, symbols, limits[0])
        for point in range(points):
            noise2, place = take(noise[1], point), point * count + first
            for stack in (out.cost, out.relay_gain, out.a, out.iterations, out.stop):
                prefetch(stack, place + 2 * lane_count())  # too many streams for the CPU to follow
            found = iterated(spectrum, limits, take(noise[0], point), noise2)
            write_run(out.cost, place, selection_cost(spectrum, found, noise2, by_mse))
            write_run(out.relay_gain, place, found.beta)
            write_run(out.a, place, found.a)
            write_run(out.iterations, place, found.iterations)
            write_run(out.stop, place, where(found.iterations > 0.0, CONVERGED, DEFERRED))
