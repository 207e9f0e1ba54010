"""The chance that noise carries a sample across decision boundaries, one real axis per lane."""

from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.flow import unrolled
from relaysim.kernels.language.functions import at_most, differing_bits, every, rounded, some, where
from relaysim.kernels.language.memory import Stack, read_run, take, write_run
from relaysim.kernels.simd.tails import gaussian_tail

REACH = 8.5
"""Deviations, beyond which a Gaussian holds under 1e-16."""
WIDEST = 1.5
"""Periods. Any wider noise wraps to the same uniform law."""


def kernel(
    count: int,
    samples: tuple[Stack, Stack, Stack],
    grid: tuple[int, float, Stack],
    modulo: int,
    steps: int,
    out: tuple[Stack, Stack],
) -> None:
    """Walk outwards from the level sent. Each boundary changes the wrong bits by one.

    Distances are in the levels' spacing. With a `modulo`, the levels repeat for ever.
    """
    levels, inverse_spacing, labels = grid
    for first in range(0, count, lane_count()):
        sent, mean, deviation = [read_run(values, first) * inverse_spacing for values in samples]
        position, error, reach = rounded(sent + (levels - 1) / 2), mean - sent, every(levels)
        if modulo:
            error -= levels * rounded(error * (1.0 / levels))
            deviation = at_most(deviation, WIDEST * levels)
            reach = abs(error) + REACH * deviation + 1.5
        sharpness, label = 1.0 / deviation, take(labels, position)
        wrong, wrong_bits = every(0.0), every(0.0)
        for side in unrolled(2):
            place, bits_before = position, every(0.0)
            for step in range(1, steps):
                if some(reach > step):
                    beyond = place + (2.0 * side - 1.0)
                    place = where(beyond < 0.0, levels - 1.0, where(beyond < levels, beyond, 0.0))
                    crossed = gaussian_tail((step - 0.5 - (2.0 * side - 1.0) * error) * sharpness)
                    if not modulo:
                        room = (levels - 1.0) - position if side else position
                        crossed = where(room < step, 0.0, crossed)
                    crossed = where(reach > step, crossed, 0.0)
                    bits = differing_bits(label, take(labels, place))
                    wrong += crossed * (at_most(bits, 1.0) - at_most(bits_before, 1.0))
                    wrong_bits += crossed * (bits - bits_before)
                    bits_before = bits
        write_run(out[0], first, wrong)
        write_run(out[1], first, wrong_bits)
