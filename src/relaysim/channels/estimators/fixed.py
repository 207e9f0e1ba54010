"""The paper's estimates, whose error does not depend on the SNR."""

import numpy as np

from relaysim.channels.base import Channels, CsiModel
from relaysim.common.algebra import Array
from relaysim.common.streams import Random
from relaysim.link.hop import Hop
from relaysim.link.system import Link, Noise


class Fixed(CsiModel):
    """Estimates that miss the share `error_variance` of a channel's power."""

    label = "fixed CSI error"

    def estimate(
        self, channels: Channels, link: Link, noise: Noise | None, rng: Random, /
    ) -> tuple[Array, Array]:
        """Take the estimates that came with the channels, or else draw them."""
        h1, h2 = channels.h1_estimate, channels.h2_estimate
        if h1 is None:
            h1 = _given(channels.h1, link.hop1, rng.stream("hop1 error"))
        if h2 is None:
            h2 = _given(channels.h2, link.hop2, rng.stream("hop2 error"))
        return h1, h2

    def error_variances(self, link: Link, noise: Noise | None, /) -> tuple[Array, Array]:
        """Return Σ = σe² R of each hop."""
        return link.hop1.error_covariance, link.hop2.error_covariance


def _given(true: Array, hop: Hop, rng: Random) -> Array:
    """Draw Ĥ given H, from their joint law under Rayleigh fading."""
    share = hop.error_variance
    blur = hop.correlated(rng.gaussian(*true.shape))
    return np.asarray((1 - share) * true + np.sqrt(share * (1 - share)) * blur)


PLUGIN = Fixed
