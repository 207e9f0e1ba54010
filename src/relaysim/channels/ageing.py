"""Estimates of a channel that has moved on since, under Clarke's model of fading.

A CSI model is shown the channel as it was, rH + √(1-r²) H', where H' is independent of H. Its
estimate times r is then the best prediction of H. So the true channels are the same at any delay.
"""

import numpy as np

from relaysim.channels.base import Channels, each_hop, from_hops
from relaysim.common.algebra import Array
from relaysim.common.streams import Random, hop_stream
from relaysim.link.hop import Hop, with_error_covariance
from relaysim.link.system import Link


def time_correlation(delay: float) -> float:
    """Return r = J0(2π delay), where `delay` is the Doppler shift times the estimate's age."""
    from scipy.special import j0

    return float(j0(2 * np.pi * delay))


def earlier(channels: Channels, link: Link, r: float, rng: Random) -> Channels:
    """Return the channels as they were, and any estimates that come with them."""
    return from_hops(
        _earlier(true, estimate, hop, r, hop_stream(rng, name))
        for name, hop, true, estimate in each_hop(channels, link)
    )


def _earlier(
    true: Array, estimate: Array | None, hop: Hop, r: float, rng: Random
) -> tuple[Array, Array | None]:
    def change(share: float) -> Array:
        return np.asarray(np.sqrt(share * (1 - r**2)) * hop.correlated(rng.gaussian(*true.shape)))

    if estimate is None:
        return r * true + change(1), None
    known = change(1 - hop.error_variance)
    return r * true + known + change(hop.error_variance), r * estimate + known


def aged(hop: Hop, r: float) -> Hop:
    """Return the hop with the prediction's error: Σ becomes r²Σ + (1-r²) D^½ R D^½."""
    if hop.has_independent_errors and hop.has_white_receivers:
        return with_error_covariance(hop, r**2 * hop.error_variances + (1 - r**2) * hop.powers)
    whole = hop.rx_correlation * np.sqrt(np.outer(hop.powers, hop.powers))
    return with_error_covariance(hop, r**2 * hop.error_covariance + (1 - r**2) * whole)
