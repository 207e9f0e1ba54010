"""The paper's channels: Rayleigh or Rician fading with Kronecker correlation."""

import numpy as np

from relaysim.channels.base import ChannelModel, Channels, from_hops
from relaysim.common.algebra import Array
from relaysim.common.streams import Random, hop_stream
from relaysim.link.hop import Hop
from relaysim.link.system import Link


class Kronecker(ChannelModel):
    """Correlated Rayleigh or Rician fading, drawn as an estimate plus an independent error.

    H = Ĥ + ΔH, with Ĥ = √(1-σe²) R^½ Z Ψ^½ and ΔH = σe R^½ Z' Ψ^½. A line of sight is known.
    """

    def draw(self, link: Link, count: int, rng: Random, /) -> Channels:
        """Draw each hop on its own."""
        return from_hops(_fading(hop, count, rng, name) for name, hop in link.hops.items())


def _fading(hop: Hop, count: int, rng: Random, name: str) -> tuple[Array, Array]:
    known = hop.correlated(hop_stream(rng, name, "known").gaussian(count, *hop.shape))
    unknown = hop.correlated(hop_stream(rng, name, "error").gaussian(count, *hop.shape))
    scattered = 1 / (1 + hop.rician_k)
    estimate = np.sqrt(scattered * (1 - hop.error_variance)) * known
    if hop.rician_k:
        angles = hop_stream(rng, name, "sight").random((count, hop.shape[0], 3))
        estimate += np.sqrt(1 - scattered) * _line_of_sight(angles, hop)
    return estimate + np.sqrt(scattered * hop.error_variance) * unknown, estimate


def _line_of_sight(uniform: Array, hop: Hop) -> Array:
    """Return plane waves between half-wavelength linear arrays, [N, receivers, transmitters].

    `uniform` [N, receivers, 3] gives angles of departure and arrival and a phase. Positions
    override the angles. Receivers that form one array share a single wave.
    """
    receivers, transmitters = hop.shape
    positions = np.arange(receivers) % hop.antennas
    departure, arrival, phase = np.moveaxis(uniform[:, np.arange(receivers) - positions], -1, 0)
    sines = np.sin(np.pi * (departure - 0.5)), np.sin(np.pi * (arrival - 0.5))
    if hop.directions is not None:
        sines = hop.directions[..., 0], hop.directions[..., 1]
    across = sines[0][..., None] * np.arange(transmitters)
    down = sines[1] * positions + 2 * phase
    return np.asarray(np.exp(1j * np.pi * (across + down[..., None])))
