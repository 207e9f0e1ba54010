"""Simulating blocks on the estimated channels, where a function leaves no formula."""

import numpy as np

from relaysim.common.algebra import Array, square_root
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.effective import EffectiveLink


def simulated_output(batch: Batch, signal: Array, predicted: EffectiveLink, stream: str) -> Array:
    """Draw what the node would send if the scheme's statistics held, from (Ĥ1 + ΔH1) X + N1."""
    hop, path = batch.link.hop1, predicted.forwarded
    noise, white = (unit_noise(batch, hop.shape[0], f"{stream} {x}") for x in ("noise", "error"))
    error = square_root(hop.error_covariance) @ white * np.sqrt(hop.column_powers(signal))
    return path.node_output(path.node_input(signal, noise) + error)


def simulated_reception(
    batch: Batch, design: Design, predicted: EffectiveLink, stream: str
) -> tuple[Array, Array]:
    """Draw the first hop's noise and error. Return the mean and the variance [N, K, M] of y."""
    signal = design.sent(batch.symbols)
    output = simulated_output(batch, signal, predicted, stream)
    mean = predicted.noiseless(signal, output)[..., 0, :]
    variance = np.full(mean.shape, predicted.noise)
    for path in predicted.slots[0]:
        last, entering = path.last_hop(signal, output)
        for covariance, hop, _ in last.leaks(entering):
            variance += covariance[..., 0, :1].real * hop.column_powers(entering)
    return mean, variance


def unit_noise(batch: Batch, rows: int, stream: str) -> Array:
    """Draw CN(0, 1) samples [N, rows, M]."""
    length = batch.link.block_length
    return batch.random(lambda rng, count: rng.gaussian(count, rows, length), stream)
