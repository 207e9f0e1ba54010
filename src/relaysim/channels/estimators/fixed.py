"""The paper's estimates, whose error does not depend on the SNR."""

from relaysim.channels.base import Channels, CsiModel, each_hop, estimate_given, unit_error
from relaysim.common.algebra import Array
from relaysim.common.streams import Random
from relaysim.link.system import Link, Noise


class Fixed(CsiModel):
    """Estimates that miss the share `error_variance` of a channel's power."""

    label = "fixed CSI error"

    def estimate(
        self, channels: Channels, link: Link, noise: Noise | None, rng: Random, /
    ) -> tuple[Array, ...]:
        """Take the estimates that came with the channels, or else draw them."""
        return tuple(
            estimate_given(true, hop, hop.error_variance, unit_error(channels, name, "error", rng))
            if estimate is None
            else estimate
            for name, hop, true, estimate in each_hop(channels, link)
        )

    def error_variances(self, link: Link, noise: Noise | None, /) -> tuple[Array, ...]:
        """Return the diagonal of each hop's Σ = σe² R."""
        return tuple(hop.error_variances for hop in link.hops.values())
