"""The link that a curve's settings describe: its powers, gains, statistics and noise."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.config.settings import Settings
from relaysim.link.geometry import GEOMETRY_KEYS, rays
from relaysim.link.hop import Hop, exponential_correlation
from relaysim.link.modulation import MODULATIONS
from relaysim.link.node import Node, NodeRef, default_node
from relaysim.link.structure import Structure
from relaysim.link.system import Link, Noise

_Value = TypeVar("_Value")

_LINK_KEYS = frozenset(
    {"bs_antennas", "relay_antennas", "users", "block_length", "modulation"}
    | {"bs_power", "relay_power", "rx_correlation", "hop2_rx_correlation"}
    | {"direct_gain_db", "user_gains_db", "relay_position", "relay_x", "users_x"}
    | {"user_antennas", "streams", "user_pool", "user_weights", "noise_dbm", "relay_power_dbm"}
    | {
        hop + key
        for hop in ("", "hop1_", "hop2_")
        for key in ("error_variance", "tx_correlation", "rician_k")
    }
    | {hop + key for hop in ("hop1_", "hop2_") for key in ("noise_db", "snr_db", "gain_db")}
)


def link_reads(s: Settings) -> frozenset[str]:
    """Return the settings that the link's statistics and its noise depend on."""
    if s.relay_x is not None:
        return _LINK_KEYS | GEOMETRY_KEYS | ({"blocks_per_drop"} if s.users_radius else set())
    return _LINK_KEYS if s.relay_position is None else _LINK_KEYS | {"path_loss_exponent"}


def _first(own: _Value | None, shared: _Value) -> _Value:
    return shared if own is None else own


def _matrix(value: float | tuple[tuple[complex, ...], ...], size: int) -> Array:
    if isinstance(value, float):
        return exponential_correlation(size, value)
    matrix = np.array(value, np.complex128)
    return np.asarray((matrix + adjoint(matrix)) / 2)


def _users_correlation(s: Settings) -> Array:
    """Return R2. With several antennas, a coefficient or a small matrix holds within each user."""
    given = s.hop2_rx_correlation
    if s.user_antennas == 1 or not given:
        return _matrix(given, s.all_user_antennas)
    block = _matrix(given, s.user_antennas)
    return np.kron(np.eye(s.all_user_antennas // len(block)), block)


def powers(s: Settings) -> tuple[float, float]:
    """Return Pt and Pr. One that is given in dBm is in mW here; see `relay_power_at`."""
    relay = s.relay_power if s.relay_power_dbm is None else 10 ** (s.relay_power_dbm / 10)
    return float(s.bs_power or s.all_streams), float(relay or s.all_streams)


def relay_power_at(s: Settings, noise: Noise) -> float:
    """Return Pr at one SNR. Pt stays and the noise falls, so a power in dBm falls with it."""
    if s.relay_power_dbm is None or s.noise_dbm is None:
        return powers(s)[1]
    return float(noise.user * 10 ** ((s.relay_power_dbm - s.noise_dbm - s.hop2_noise_db) / 10))


def structure_of(s: Settings, node: Node | NodeRef) -> Structure:
    """Return the matrices T of a node, which decides what the settings leave open."""
    group_size = s.group_size or node.group_size or s.relay_antennas
    reciprocal = _first(s.reciprocal, node.reciprocal)
    return Structure(s.relay_antennas, group_size, reciprocal, s.phase_bits)


def _users_db(s: Settings) -> Array:
    return np.repeat(s.user_gains_db or [0.0] * s.all_users, s.user_antennas)


def gains_db(s: Settings, users: Array | None = None) -> dict[str, Array]:
    """Return the mean gains a1 [Nr], a2 [..., K] and any a0 [..., K] in dB, by their hops' names.

    `users` are their positions [..., K], if they are not at their centre.
    """
    first, second = np.full(s.relay_antennas, s.hop1_gain_db), s.hop2_gain_db + _users_db(s)
    direct = (s.direct_gain_db or 0) + _users_db(s)
    if s.relay_position is not None:
        first -= 10 * s.path_loss_exponent * np.log10(s.relay_position)
        second -= 10 * s.path_loss_exponent * np.log10(1 - s.relay_position)
    found = [first, second, direct]
    if s.relay_x is not None:
        found = [
            own + ray.gains_db for own, ray in zip(found, rays(s, users).values(), strict=True)
        ]
    names = ["hop1", "hop2"] if s.direct_gain_db is None else ["hop1", "hop2", "hop0"]
    return dict(zip(names, found, strict=False))


def with_positions(link: Link, s: Settings, users: Array | None = None) -> Link:
    """Return the link with its gains and directions, for users at these positions [..., K]."""
    directions: list[Array | None] = [None] * 3
    if s.relay_x is not None:
        directions = [ray.directions for ray in rays(s, users).values()]
    hops: dict[str, Any] = {
        name: replace(link.hops[name], gains=10 ** (db / 10) if db.any() else None, directions=own)
        for (name, db), own in zip(gains_db(s, users).items(), directions, strict=False)
    }
    return replace(link, **hops)


def build_link(s: Settings, node: Node | None = None) -> Link:
    """Return the true statistics of the link to all users. Each of their antennas is a row."""
    hop1 = Hop(
        _matrix(_first(s.hop1_tx_correlation, s.tx_correlation), s.bs_antennas),
        _matrix(s.rx_correlation, s.relay_antennas),
        _first(s.hop1_error_variance, s.error_variance),
        _first(s.hop1_rician_k, s.rician_k),
        antennas=s.relay_antennas,
    )
    hop2 = Hop(
        _matrix(_first(s.hop2_tx_correlation, s.tx_correlation), s.relay_antennas),
        _users_correlation(s),
        _first(s.hop2_error_variance, s.error_variance),
        _first(s.hop2_rician_k, s.rician_k),
        antennas=s.user_antennas,
    )
    hop0 = None
    if s.direct_gain_db is not None:
        hop0 = Hop(hop1.tx_correlation, hop2.rx_correlation, s.error_variance, s.rician_k)
        hop0 = replace(hop0, antennas=s.user_antennas)
    node = node or default_node()
    link = Link(
        hop1,
        hop2,
        *powers(s),
        s.block_length,
        MODULATIONS[s.modulation],
        hop0,
        node,
        _structure=structure_of(s, node),
        _user_weights=s.user_weights and tuple(np.repeat(s.user_weights, s.user_antennas)),
    )
    return with_positions(link, s)


def noise_at(s: Settings, snr_db: float) -> Noise:
    """Return σ1² and σ2² at a point of the SNR axis."""
    bs, relay = powers(s)

    def variance(offset: float, held: float | None, power: float) -> float:
        return bs * 10 ** ((offset - snr_db) / 10) if held is None else power * 10 ** (-held / 10)

    return Noise(
        variance(s.hop1_noise_db, s.hop1_snr_db, bs),
        variance(s.hop2_noise_db, s.hop2_snr_db, relay),
    )
