"""What a scheme decides: what the BS sends, what the relay does, and how users receive."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.linalg import matmul
from relaysim.link.records import Record

Processing = Callable[[Array], Array]
"""What a node does with the samples [N, antennas, M] that it receives."""


@dataclass(frozen=True, kw_only=True)
class Design(Record):
    """What a scheme decides for N realizations. Give `precoder` or `signal`, not both.

    Attributes:
        relay: W [N, Nr, Nr], or a function from the relay's input [N, Nr, M] to its output.
            A surface or a repeater also takes W's diagonal blocks, stacked as [N, Nr, G].
        precoder: P of a linear scheme, [N, Nt, K]. The BS sends X = P S.
        signal: X of any other scheme, [N, Nt, M]. SINR-based metrics are then missing.
        user_gain: g, by which users scale what they receive: a number, [N] or [N, K].
        decision_gain: the scale for decisions, where it differs. By default PSK uses g, and QAM
            uses 1 / Re F̂kk for a linear scheme and g for any other.
        modulo: τ. After their gain, modulo receivers reduce each axis to [-τ/2, τ/2).
        receiver: in place of the gains and the modulo, a function from the received samples
            [N, K, M] to their soft symbols, which are then sliced.
        iterations: the iterations that an iterative design took, [N].
        unconverged: whether it stopped without converging, [N].
        two_cycle: whether it stopped in a two-cycle, [N].
        cost: of several relays, the one of least cost [N] sends. By default it is the expected MSE.
        active: which streams carry data, [N, K]; by default, all. The others have a rate of zero
            and count in no error rate. The scheme must set `switches_streams_off`.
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
    cost: Array | None = None
    active: Array | None = None

    _AXES: ClassVar[dict[str, int]] = {"relay": 3, "precoder": 3}

    @property
    def is_linear(self) -> bool:
        """Whether the BS, the relay and the users are all linear."""
        linear_users = self.modulo is None and self.receiver is None
        return self.precoder is not None and not callable(self.relay) and linear_users

    def sent(self, symbols: Array) -> Array:
        """Return X [N, Nt, M]."""
        return np.asarray(self.signal if self.precoder is None else matmul(self.precoder, symbols))


def excitation(precoder: Array | None, signal: Array | None) -> tuple[Array, int]:
    """Return B and m, such that BBᴴ / m is the covariance of x: P and 1, or else X and M."""
    if precoder is not None:
        return precoder, 1
    assert signal is not None
    return signal, signal.shape[-1]


def per_user(gain: Array | float) -> Array:
    """Give a number, [N] or [N, K] the axes [N, K]."""
    gains = np.asarray(gain)
    return gains if gains.ndim == 2 else gains.reshape(-1, 1)


def inverse_gain(own: Array) -> Array:
    """Return the inverse of users' real gains, and 0 for a user that nothing reaches."""
    reached = np.abs(own) > np.sqrt(TINY)
    return np.asarray(reached / np.where(reached, own, 1))


def unbiasing_gain(response: Array) -> Array:
    """Return 1 / Re Fkk, [..., K, K] to [..., K]."""
    return inverse_gain(np.einsum("...kk->...k", response).real)
