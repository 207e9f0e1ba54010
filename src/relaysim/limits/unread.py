"""Refusing a setting that would change nothing, since it lacks the one that it belongs to."""

from relaysim.channels.base import CsiModelRef
from relaysim.codes.base import CODES
from relaysim.common.errors import BadValue
from relaysim.montecarlo.curve import Curve
from relaysim.plugins.loading import builtin
from relaysim.signalling.channel import SIGNALLING_CHANNELS


def any_code() -> str:
    """Return the ways to ask for a channel code."""
    return " or ".join(f"`code: {name}`" for name in CODES.members)


def check_unread(curve: Curve) -> None:
    """Refuse such a setting. Others that a curve does not read may be meant for other curves."""
    needs = {
        "path_loss_exponent": "a `relay_position` such as 0.5, or positions in metres",
        "code_rate": any_code(),
        "scheduler": "a `user_pool` to pick from. To compare with none, set it in one curve alone",
    }
    for name in CsiModelRef.builtin_names():
        for key in builtin(CsiModelRef, name).uses_settings:
            needs[key] = f"`csi: {name}`. To compare with other CSI, set it in that curve alone"
    if curve.has_side_information:
        for name, channel in SIGNALLING_CHANNELS.members.items():
            needs |= dict.fromkeys(channel.uses_settings, f"`side_info_channel: {name}`")
    for key in sorted(curve.settings.changed.intersection(needs) - curve.reads):
        raise BadValue(f"this needs {needs[key]}.", key)
