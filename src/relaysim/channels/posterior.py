"""Drawing an MMSE estimate of a channel that is already drawn."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.streams import Random
from relaysim.link.hop import Hop


def estimate_given(true: Array, hop: Hop, share: Array | float, rng: Random) -> Array:
    """Draw Ĥ given H, from their joint law under Rayleigh fading.

    `share` is σe², as a number or as a column [receivers, 1].
    """
    error = hop.correlated(rng.gaussian(*true.shape))
    return np.asarray((1 - share) * true + np.sqrt(share * (1 - share)) * error)
