"""Positions in metres and powers in dBm that are incomplete, or that say one thing twice."""

from relaysim.common.constants import GROUPS
from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings
from relaysim.link.geometry import GEOMETRY_KEYS

_NEEDS = dict.fromkeys(sorted(GEOMETRY_KEYS - {"path_loss_exponent"}), "relay_x")
_NEEDS |= {"relay_x": "users_x", "relay_power_dbm": "noise_dbm"}
_RIVALS = (
    ("relay_position", "relay_x", "both place the node"),
    ("relay_power", "relay_power_dbm", "both set the node's power"),
    ("hop2_snr_db", "relay_power_dbm", "both set the second hop's SNR"),
    ("channels", "users_radius", "both say where the users are"),
)


def check_units(s: Settings, trains: bool) -> None:
    """Refuse such settings. `trains` says whether a codebook is designed for them."""
    given = {key for key, value in s if value != Settings.model_fields[key].default}
    for key, needed in _NEEDS.items():
        if key in given and needed not in given:
            raise BadValue(f"this needs `{needed}` too.", key)
    for first, second, why in _RIVALS:
        if {first, second} <= given:
            raise BadValue(f"{first} and {second} {why}. Keep one of the two.", second, first)
    if GROUPS % s.blocks_per_drop:
        raise BadValue(f"it must divide {GROUPS}, as 1, 10 and 25 do", "blocks_per_drop")
    if trains and given & {"relay_x", "noise_dbm"} and "design_snr_db" not in s.model_fields_set:
        middle = s.snr_db[len(s.snr_db) // 2]
        raise BadValue(
            "a trained codebook needs a `design_snr_db` here, since that is the BS's power over "
            f"the noise before any path loss. The middle of this sweep is {middle:g}.",
            "codebook",
        )
