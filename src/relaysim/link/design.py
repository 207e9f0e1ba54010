"""What a scheme decides: what the BS sends, what the relay does, and how users receive."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.link.modulation import Modulation

Processing = Callable[[Array], Array]
"""What a node does with the samples [N, antennas, M] that it hears."""


@dataclass(frozen=True, kw_only=True)
class Design:
    """What a scheme decides for N realizations. Give `precoder` or `signal`, not both.

    Attributes:
        relay: W [N, Nr, Nr], or a function from what the relay hears [N, Nr, M] to what it sends.
        precoder: P of a linear scheme, [N, Nt, K]. The BS sends X = P S.
        signal: X of any other scheme, [N, Nt, M]. SINR-based metrics are then missing.
        user_gain: g, by which users scale what they receive: a number, [N] or [N, K].
        decision_gain: the scale for decisions, where it differs. By default PSK uses g, and QAM
            uses 1 / Re F̂kk for a linear scheme and g for any other.
        modulo: τ. After their gain, users fold each axis into [-τ/2, τ/2).
        receiver: in place of the gains and the modulo, a function from what the users hear
            [N, K, M] to their soft symbols, which are then sliced.
        iterations: the iterations that an iterative design took, [N].
        unconverged: whether it stopped without converging, [N].
        two_cycle: whether it stopped in a two-cycle, [N].
    """

    relay: Array | Processing
    precoder: Array | None = None
    signal: Array | None = None
    user_gain: Array | float = 1.0
    decision_gain: Array | float | None = None
    modulo: float | None = None
    receiver: Processing | None = None
    iterations: Array | float = 0.0
    unconverged: Array | float = 0.0
    two_cycle: Array | float = 0.0

    @property
    def is_linear(self) -> bool:
        """Whether the BS, the relay and the users are all linear."""
        plain_users = self.modulo is None and self.receiver is None
        return self.precoder is not None and not callable(self.relay) and plain_users

    def sent(self, symbols: Array) -> Array:
        """Return X [N, Nt, M]."""
        return np.asarray(self.signal if self.precoder is None else self.precoder @ symbols)


def per_user(gain: Array | float) -> Array:
    """Give a number, [N] or [N, K] the axes [N, K]."""
    gains = np.asarray(gain)
    return gains if gains.ndim == 2 else gains.reshape(-1, 1)


def unbiasing_gain(response: Array) -> Array:
    """Return 1 / Re Fkk, [..., K, K] to [..., K], and 0 for a user that nothing reaches."""
    diagonal = np.einsum("...kk->...k", response).real
    reached = np.abs(diagonal) > np.sqrt(TINY)
    return np.asarray(reached / np.where(reached, diagonal, 1))


def decision_gain(design: Design, h1: Array, h2: Array, modulation: Modulation) -> Array:
    """Return the scale [N, K] that users decide with, from the estimated channels."""
    if design.decision_gain is not None:
        return per_user(design.decision_gain)
    biased = modulation.needs_gain and design.modulo is None and design.receiver is None
    if biased and design.precoder is not None and not callable(design.relay):
        return unbiasing_gain(h2 @ design.relay @ h1 @ design.precoder)
    return per_user(design.user_gain)
