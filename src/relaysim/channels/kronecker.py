"""True and estimated channels under the Kronecker model."""

from dataclasses import dataclass

import numpy as np

from relaysim.channels.hop import Hop
from relaysim.common.algebra import Array, square_root


@dataclass(frozen=True)
class Channel:
    """N realizations of one hop: H and its estimate Ĥ, each [N, receivers, transmitters]."""

    true: Array
    estimate: Array


def correlated(hop: Hop, white: Array) -> Array:
    """Return R^½ Z Ψ^½."""
    receive, transmit = hop.rx_correlation, hop.tx_correlation
    if not np.array_equal(receive, np.eye(len(receive))):
        white = square_root(receive) @ white
    if not np.array_equal(transmit, np.eye(len(transmit))):
        white = white @ square_root(transmit)
    return white


def fading(hop: Hop, known: Array, unknown: Array, line_of_sight: Array | None) -> Channel:
    """Build a hop from two i.i.d. CN(0, 1) draws. The line of sight is known exactly."""
    scattered = 1 / (1 + hop.rician_k)
    estimate = np.sqrt(scattered * (1 - hop.error_variance)) * correlated(hop, known)
    if line_of_sight is not None:
        estimate = estimate + np.sqrt(1 - scattered) * line_of_sight
    error = np.sqrt(scattered * hop.error_variance) * correlated(hop, unknown)
    return Channel(estimate + error, estimate)


def estimated(hop: Hop, true: Array, white: Array) -> Channel:
    """Draw Ĥ given H, from the joint law that `fading` gives them."""
    share = hop.error_variance
    return Channel(true, (1 - share) * true + np.sqrt(share * (1 - share)) * correlated(hop, white))


def line_of_sight(uniform: Array, transmitters: int, one_array: bool) -> Array:
    """Return plane waves between half-wavelength linear arrays, [N, receivers, transmitters].

    `uniform` [N, receivers, 3] gives angles of departure and arrival and a phase. Receivers that
    form one array share a single wave; separate users each have their own.
    """
    receivers = uniform.shape[1]
    departure, arrival, phase = np.moveaxis(uniform[:, :1] if one_array else uniform, -1, 0)
    across = np.sin(np.pi * (departure - 0.5))[..., None] * np.arange(transmitters)
    down = np.sin(np.pi * (arrival - 0.5)) * np.arange(receivers) * one_array + 2 * phase
    return np.asarray(np.exp(1j * np.pi * (across + down[..., None])))
