"""Simulating blocks on the estimated channels, where a function leaves no formula."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, square_root
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.effective import EffectiveLink


@dataclass(frozen=True)
class Reception:
    """The mean and the variance [N, K, M] of each user's first observation."""

    mean: Array
    variance: Array
    _batch: Batch
    _stream: str

    def samples(self) -> Array:
        """Draw the observations."""
        noise = _gaussian(self._batch, self.mean.shape[1], f"{self._stream} users")
        return np.asarray(self.mean + np.sqrt(self.variance) * noise)


def simulated_output(batch: Batch, signal: Array, predicted: EffectiveLink, stream: str) -> Array:
    """Draw what the node would send if the scheme's statistics held, from (Ĥ1 + ΔH1) X + N1."""
    hop, path = batch.link.hop1, predicted.forwarded
    noise, white = (_gaussian(batch, hop.shape[0], f"{stream} {x}") for x in ("noise", "error"))
    error = square_root(hop.error_covariance) @ white * np.sqrt(hop.column_powers(signal))
    return path.node_output(path.node_input(signal, noise) + error)


def simulated_reception(
    batch: Batch, design: Design, predicted: EffectiveLink, run: int
) -> Reception:
    """Draw the first hop's noise and error, and return what the users then receive."""
    stream = f"rehearsal {run}"  # a stream's name is part of every result
    signal = design.sent(batch.symbols)
    output = simulated_output(batch, signal, predicted, stream)
    mean = predicted.noiseless(signal, output)[..., 0, :]
    variance = np.full(mean.shape, predicted.noise)
    for path in predicted.slots[0]:
        last, entering = path.last_hop(signal, output)
        for covariance, hop, _ in last.leaks(entering):
            variance += covariance[..., 0, :1].real * hop.column_powers(entering)
    return Reception(mean, variance, batch, stream)


def _gaussian(batch: Batch, rows: int, stream: str) -> Array:
    length = batch.link.block_length
    return batch.random(lambda rng, count: rng.gaussian(count, rows, length), stream)
