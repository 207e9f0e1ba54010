"""A clustered millimetre-wave channel between half-wavelength linear arrays."""

import numpy as np
from pydantic import Field

import relaysim


class Clustered(relaysim.ChannelModel):
    """A few clusters of rays, each ray with a Gaussian gain and Laplacian angles."""

    label = "clustered"

    class Options(relaysim.Options):
        """The scattering."""

        clusters: int = Field(6, ge=1)
        rays: int = Field(10, ge=1)
        spread_degrees: float = Field(7.5, ge=0)

    def draw(self, link: relaysim.Link, count: int, rng: np.random.Generator) -> relaysim.Channels:
        """Draw the first hop as one link, and each user as a link of its own."""
        h1 = self._links(rng, count, link.relay_antennas, link.bs_antennas)
        h2 = self._links(rng, count * link.users, 1, link.relay_antennas)
        return relaysim.Channels(h1, h2.reshape(count, link.users, link.relay_antennas))

    def _links(self, rng: np.random.Generator, count: int, rows: int, columns: int) -> np.ndarray:
        clusters, rays = self.options.clusters, self.options.rays
        spread = np.radians(self.options.spread_degrees) / np.sqrt(2)

        def steering(antennas: int) -> np.ndarray:
            centres = rng.uniform(-np.pi / 2, np.pi / 2, (count, clusters, 1))
            angles = centres + rng.laplace(0, spread, (count, clusters, rays))
            phases = np.sin(angles).reshape(count, 1, -1) * np.arange(antennas)[:, None]
            return np.exp(1j * np.pi * phases)

        gains = rng.gaussian(count, 1, clusters * rays) / np.sqrt(clusters * rays)
        return (steering(rows) * gains) @ steering(columns).mT
