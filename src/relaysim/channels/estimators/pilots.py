"""Estimates from orthogonal pilots, whose error falls with the noise."""

import numpy as np

from relaysim.channels.base import Channels, CsiModel
from relaysim.channels.posterior import estimate_given
from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.common.streams import Random
from relaysim.link.hop import Hop
from relaysim.link.system import Link, Noise


class Pilots(CsiModel):
    """MMSE estimates from `pilot_length` orthogonal pilots at the sender's full power.

    With N antennas, L pilots, the power P and a link's gain a, σe² = 1 / (1 + L P a / (N σ²)).
    That is exact for uncorrelated antennas. A line of sight is estimated like the rest.
    """

    label = "pilots"
    depends_on_noise = True
    uses_settings = ("pilot_length",)

    def check_link(self, link: Link, /) -> None:
        """Refuse fewer pilots than antennas."""
        antennas = max(link.bs_antennas, link.relay_antennas)
        if (self.settings.pilot_length or antennas) < antennas:
            raise BadValue(
                f"{antennas} antennas need as many orthogonal pilots. Set it to at least "
                f"{antennas}, or to null.",
                "pilot_length",
            )

    def estimate(
        self, channels: Channels, link: Link, noise: Noise | None, rng: Random, /
    ) -> tuple[Array, Array]:
        """Draw each estimate given its channel."""
        first, second = self._shares(link, noise)
        return (
            estimate_given(channels.h1, link.hop1, first[:, None], rng.stream("hop1 pilots")),
            estimate_given(channels.h2, link.hop2, second[:, None], rng.stream("hop2 pilots")),
        )

    def error_variances(self, link: Link, noise: Noise | None, /) -> tuple[Array, Array]:
        """Return σe² a for each receiver."""
        first, second = self._shares(link, noise)
        return first * link.hop1.powers, second * link.hop2.powers

    def _shares(self, link: Link, noise: Noise | None) -> tuple[Array, Array]:
        assert noise
        return (
            self._share(link.hop1, link.bs_power / noise.relay),
            self._share(link.hop2, link.relay_power / noise.user),
        )

    def _share(self, hop: Hop, snr: float) -> Array:
        antennas = hop.shape[1]
        length = self.settings.pilot_length or antennas
        return np.asarray(1 / (1 + length * snr * hop.powers / antennas))


PLUGIN = Pilots
