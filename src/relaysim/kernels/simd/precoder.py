"""The precoder that two weights describe, for the designs whose matrix is really needed."""

from relaysim.common.constants import TINY
from relaysim.kernels.designs import Link
from relaysim.kernels.language.emitter import lane_count
from relaysim.kernels.language.functions import at_least, counting_from, sqrt
from relaysim.kernels.language.matrix import inner
from relaysim.kernels.language.memory import Stack, read_run, store
from relaysim.kernels.simd.terms import entry_terms, unscaled_precoder


def kernel(
    count: int,
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    weights: tuple[Stack, Stack],
    bs_power: float,
    out: Stack,
) -> None:
    """Write (I + aA + rR)⁻¹ Gᴴ for `count` pairs, scaled to `bs_power` unless that is zero."""
    for first in range(0, count, lane_count()):
        _, G, A, R, _ = entry_terms(link, pairs, first)
        Q, _ = unscaled_precoder(G, read_run(weights[0], first), A, read_run(weights[1], first), R)
        if bs_power > 0.0:
            Q = sqrt(bs_power / at_least(inner(Q, Q), TINY)) * Q
        store(out, counting_from(first), Q)
