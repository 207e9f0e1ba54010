"""Positions in metres: each link's path loss, and the directions of its line of sight.

A position is the complex number x + jy, and the BS is at 0.
"""

from typing import NamedTuple

import numpy as np

from relaysim.common.algebra import Array
from relaysim.config.settings import Settings

GEOMETRY_KEYS = frozenset(
    {"relay_x", "relay_y", "users_x", "users_y", "users_radius"}
    | {
        link + key
        for link in ("", "hop1_", "hop2_", "direct_")
        for key in ("loss_at_1m_db", "path_loss_exponent")
    }
)


class Ray(NamedTuple):
    """The straight paths of one link, to each of its receivers."""

    gains_db: Array  # [..., receivers]
    directions: Array  # as in a `Hop`


def users_in_disc(s: Settings, uniform: Array) -> Array:
    """Turn uniform numbers [..., K, 2] into positions [..., K] that are uniform in the disc."""
    offsets = np.sqrt(uniform[..., 0]) * np.exp(2j * np.pi * uniform[..., 1])
    return np.asarray(complex(s.users_x or 0, s.users_y) + s.users_radius * offsets)


def rays(s: Settings, users: Array | None = None) -> dict[str, Ray]:
    """Return those of `hop1`, `hop2` and `direct`. By default all users are at their centre."""
    node = np.array([complex(s.relay_x or 0, s.relay_y)])
    users = users_in_disc(s, np.zeros((s.all_users, 2))) if users is None else users
    users = users.repeat(s.user_antennas, axis=-1)
    offsets = {"hop1": node, "hop2": users - node, "direct": users}
    return {link: _ray(s, link, offset) for link, offset in offsets.items()}


def _ray(s: Settings, link: str, offset: Array) -> Ray:
    def setting(key: str) -> float:
        own = getattr(s, f"{link}_{key}")
        return float(getattr(s, key) if own is None else own)

    distance = np.maximum(np.abs(offset), 1)  # the law holds from its reference distance on
    loss_db = setting("loss_at_1m_db") + 10 * setting("path_loss_exponent") * np.log10(distance)
    departure = np.sin(np.angle(offset))
    return Ray(-loss_db, np.stack([departure, -departure], axis=-1))
