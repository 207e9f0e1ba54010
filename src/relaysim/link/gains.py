"""The mean power gain of each link, from the settings' gains and the relay's position."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.config.settings import Settings


def _users_db(s: Settings) -> Array:
    return np.array(s.user_gains_db or [0.0] * s.users)


def hop_gains_db(s: Settings) -> tuple[Array, Array]:
    """Return a1 [Nr] and a2 [K] in dB: a1 = hop1_gain d^-α, and a2k = hop2_gain uk (1-d)^-α."""
    first, second = np.full(s.relay_antennas, s.hop1_gain_db), s.hop2_gain_db + _users_db(s)
    if s.relay_position is not None:
        first -= 10 * s.path_loss_exponent * np.log10(s.relay_position)
        second -= 10 * s.path_loss_exponent * np.log10(1 - s.relay_position)
    return first, second


def direct_gains_db(s: Settings) -> Array | None:
    """Return a0 [K] in dB, a0k = direct_gain uk, or None without a direct link."""
    return None if s.direct_gain_db is None else s.direct_gain_db + _users_db(s)


def linear(gains_db: Array) -> Array | None:
    """Return gains as a `Hop` takes them, which is None where all are 1."""
    return 10 ** (gains_db / 10) if gains_db.any() else None
