"""The link that a curve's settings describe: its powers, gains, statistics and noise."""

from typing import TypeVar

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.config.settings import Settings
from relaysim.link.hop import Hop, exponential_correlation
from relaysim.link.modulation import MODULATIONS
from relaysim.link.node import Node, default_node
from relaysim.link.system import Link, Noise

_Value = TypeVar("_Value")

_LINK_KEYS = frozenset(
    {"bs_antennas", "relay_antennas", "users", "block_length", "modulation"}
    | {"bs_power", "relay_power", "rx_correlation", "hop2_rx_correlation"}
    | {"direct_gain_db", "user_gains_db", "relay_position"}
    | {
        hop + key
        for hop in ("", "hop1_", "hop2_")
        for key in ("error_variance", "tx_correlation", "rician_k")
    }
    | {hop + key for hop in ("hop1_", "hop2_") for key in ("noise_db", "snr_db", "gain_db")}
)


def link_reads(s: Settings) -> frozenset[str]:
    """Return the settings that the link's statistics and its noise depend on."""
    return _LINK_KEYS if s.relay_position is None else _LINK_KEYS | {"path_loss_exponent"}


def _first(own: _Value | None, shared: _Value) -> _Value:
    return shared if own is None else own


def _matrix(value: float | tuple[tuple[complex, ...], ...], size: int) -> Array:
    if isinstance(value, float):
        return exponential_correlation(size, value)
    matrix = np.array(value, np.complex128)
    return np.asarray((matrix + adjoint(matrix)) / 2)


def powers(s: Settings) -> tuple[float, float]:
    """Return Pt and Pr."""
    return float(s.bs_power or s.users), float(s.relay_power or s.users)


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


def _linear(gains_db: Array) -> Array | None:
    """Return gains as a `Hop` takes them, which is None where all are 1."""
    return 10 ** (gains_db / 10) if gains_db.any() else None


def build_link(s: Settings, node: Node | None = None) -> Link:
    """Return the link's true statistics."""
    gains1, gains2 = map(_linear, hop_gains_db(s))
    hop1 = Hop(
        _matrix(_first(s.hop1_tx_correlation, s.tx_correlation), s.bs_antennas),
        _matrix(s.rx_correlation, s.relay_antennas),
        _first(s.hop1_error_variance, s.error_variance),
        _first(s.hop1_rician_k, s.rician_k),
        gains1,
    )
    hop2 = Hop(
        _matrix(_first(s.hop2_tx_correlation, s.tx_correlation), s.relay_antennas),
        _matrix(s.hop2_rx_correlation, s.users),
        _first(s.hop2_error_variance, s.error_variance),
        _first(s.hop2_rician_k, s.rician_k),
        gains2,
    )
    hop0 = None
    if (direct_db := direct_gains_db(s)) is not None:
        correlations = hop1.tx_correlation, hop2.rx_correlation
        hop0 = Hop(*correlations, s.error_variance, s.rician_k, _linear(direct_db))
    modulation = MODULATIONS[s.modulation]
    return Link(hop1, hop2, *powers(s), s.block_length, modulation, hop0, node or default_node())


def noise_at(s: Settings, snr_db: float) -> Noise:
    """Return σ1² and σ2² at a point of the SNR axis."""
    bs, relay = powers(s)

    def variance(offset: float, held: float | None, power: float) -> float:
        return bs * 10 ** ((offset - snr_db) / 10) if held is None else power * 10 ** (-held / 10)

    return Noise(
        variance(s.hop1_noise_db, s.hop1_snr_db, bs),
        variance(s.hop2_noise_db, s.hop2_snr_db, relay),
    )
