"""The paper's estimates, whose error does not depend on the SNR."""

from relaysim.channels.base import Channels, CsiModel
from relaysim.channels.posterior import estimate_given
from relaysim.common.algebra import Array
from relaysim.common.streams import Random
from relaysim.link.system import Link, Noise


class Fixed(CsiModel):
    """Estimates that miss the share `error_variance` of a channel's power."""

    label = "fixed CSI error"

    def estimate(
        self, channels: Channels, link: Link, noise: Noise | None, rng: Random, /
    ) -> tuple[Array, Array]:
        """Take the estimates that came with the channels, or else draw them."""
        h1, h2 = channels.h1_estimate, channels.h2_estimate
        hop1, hop2 = link.hop1, link.hop2
        if h1 is None:
            h1 = estimate_given(channels.h1, hop1, hop1.error_variance, rng.stream("hop1 error"))
        if h2 is None:
            h2 = estimate_given(channels.h2, hop2, hop2.error_variance, rng.stream("hop2 error"))
        return h1, h2

    def error_variances(self, link: Link, noise: Noise | None, /) -> tuple[Array, Array]:
        """Return Σ = σe² R of each hop."""
        return link.hop1.error_covariance, link.hop2.error_covariance


PLUGIN = Fixed
