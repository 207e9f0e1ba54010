"""Estimates from orthogonal pilots, whose error falls with the noise."""

import numpy as np

from relaysim.channels.base import Channels, CsiModel, each_hop, estimate_given, unit_error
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
        """Refuse fewer pilots than antennas, and a node that can send none."""
        if link.node.is_passive:
            raise BadValue(
                f"a {link.node.label} can neither send pilots nor receive them. Use `csi: fixed` "
                "with an `error_variance`, or a CSI model of your own."
            )
        antennas = max(link.bs_antennas, link.relay_antennas)
        if (self.settings.pilot_length or antennas) < antennas:
            raise BadValue(
                f"{antennas} antennas need as many orthogonal pilots. Set it to at least "
                f"{antennas}, or to null.",
                "pilot_length",
            )

    def estimate(
        self, channels: Channels, link: Link, noise: Noise | None, rng: Random, /
    ) -> tuple[Array, ...]:
        """Draw each estimate given its channel."""
        shares = self._shares(link, noise)
        return tuple(
            estimate_given(true, hop, shares[name], unit_error(channels, name, "pilots", rng))
            for name, hop, true, _ in each_hop(channels, link)
        )

    def error_variances(self, link: Link, noise: Noise | None, /) -> tuple[Array, ...]:
        """Return σe² a for each receiver."""
        shares = self._shares(link, noise)
        return tuple(shares[name] * hop.powers for name, hop in link.hops.items())

    def _shares(self, link: Link, noise: Noise | None) -> dict[str, Array]:
        assert noise
        snrs = {
            "hop1": link.bs_power / noise.relay,
            "hop2": link.relay_power / noise.user,
            "hop0": link.bs_power / noise.user,
        }
        return {name: self._share(hop, snrs[name]) for name, hop in link.hops.items()}

    def _share(self, hop: Hop, snr: float) -> Array:
        antennas = hop.shape[1]
        length = self.settings.pilot_length or antennas
        return np.asarray(1 / (1 + length * snr * hop.powers / antennas))
