"""Positions in metres and powers in dBm that are incomplete, or that say one thing twice."""

import warnings

from relaysim.common.constants import GROUPS
from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings
from relaysim.link.geometry import GEOMETRY_KEYS

_NEEDS = dict.fromkeys(sorted(GEOMETRY_KEYS - {"path_loss_exponent"}), "relay_x")
_NEEDS |= {"relay_x": "users_x", "relay_power_dbm": "noise_dbm"}
_FAR_DB = 30
_RIVALS = (
    ("relay_position", "relay_x", "both place the node"),
    ("relay_power", "relay_power_dbm", "both set the node's power"),
    ("hop2_snr_db", "relay_power_dbm", "both set the second hop's SNR"),
    ("channels", "users_radius", "both say where the users are"),
)


def check_units(s: Settings, trains: bool) -> None:
    """Refuse such settings. `trains` says whether a codebook is designed for them."""
    given = s.changed
    for key, needed in _NEEDS.items():
        if key in given and needed not in given:
            raise BadValue(f"this needs `{needed}` too.", key)
    for first, second, why in _RIVALS:
        if {first, second} <= given:
            raise BadValue(f"{first} and {second} {why}. Keep one of the two.", second, first)
    if GROUPS % s.blocks_per_drop:
        raise BadValue(f"it must divide {GROUPS}, as 1, 10 and 25 do", "blocks_per_drop")
    if trains and given & {"relay_x", "noise_dbm"}:
        _check_design_snr(s)


def _check_design_snr(s: Settings) -> None:
    meaning = (
        "is the BS's power over the noise, before any path loss. The middle of this sweep is "
        f"{s.snr_db[len(s.snr_db) // 2]:g}."
    )
    if "design_snr_db" not in s.model_fields_set:
        raise BadValue(
            f"a trained codebook needs a `design_snr_db` here. That {meaning}", "codebook"
        )
    if not s.snr_db[0] - _FAR_DB <= s.design_snr_db <= s.snr_db[-1] + _FAR_DB:
        warnings.warn(f"`design_snr_db` is far from every point. It {meaning}", stacklevel=1)
