"""The paper's channels: Rayleigh or Rician fading with Kronecker correlation."""

import numpy as np

from relaysim.channels.base import ChannelModel, Channels
from relaysim.common.algebra import Array
from relaysim.common.streams import Random
from relaysim.link.hop import Hop
from relaysim.link.system import Link


class Kronecker(ChannelModel):
    """Correlated Rayleigh or Rician fading, drawn as an estimate plus an independent error.

    H = Ĥ + ΔH, with Ĥ = √(1-σe²) R^½ Z Ψ^½ and ΔH = σe R^½ Z' Ψ^½. A line of sight is known.
    """

    def draw(self, link: Link, count: int, rng: Random, /) -> Channels:
        """Draw both hops."""
        h1, h1_estimate = _fading(link.hop1, count, rng, "hop1", one_array=True)
        h2, h2_estimate = _fading(link.hop2, count, rng, "hop2", one_array=False)
        return Channels(h1, h2, h1_estimate, h2_estimate)


def _fading(hop: Hop, count: int, rng: Random, name: str, one_array: bool) -> tuple[Array, Array]:
    known = hop.correlated(rng.stream(f"{name} known").gaussian(count, *hop.shape))
    unknown = hop.correlated(rng.stream(f"{name} error").gaussian(count, *hop.shape))
    scattered = 1 / (1 + hop.rician_k)
    estimate = np.sqrt(scattered * (1 - hop.error_variance)) * known
    if hop.rician_k:
        receivers, transmitters = hop.shape
        angles = rng.stream(f"{name} sight").random((count, receivers, 3))
        estimate += np.sqrt(1 - scattered) * _line_of_sight(angles, transmitters, one_array)
    return estimate + np.sqrt(scattered * hop.error_variance) * unknown, estimate


def _line_of_sight(uniform: Array, transmitters: int, one_array: bool) -> Array:
    """Return plane waves between half-wavelength linear arrays, [N, receivers, transmitters].

    `uniform` [N, receivers, 3] gives angles of departure and arrival and a phase. Receivers that
    form one array share a single wave; separate users each have their own.
    """
    receivers = uniform.shape[1]
    departure, arrival, phase = np.moveaxis(uniform[:, :1] if one_array else uniform, -1, 0)
    across = np.sin(np.pi * (departure - 0.5))[..., None] * np.arange(transmitters)
    positions = np.arange(receivers) if one_array else np.zeros(receivers)
    down = np.sin(np.pi * (arrival - 0.5)) * positions + 2 * phase
    return np.asarray(np.exp(1j * np.pi * (across + down[..., None])))


PLUGIN = Kronecker
