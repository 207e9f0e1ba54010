"""The recorded channels of a curve, from its file or its arrays."""

from relaysim.channels.files import Reading, read_channels, recorded_from
from relaysim.channels.recorded import Recorded
from relaysim.config.channel_files import REQUIRED_ARRAYS
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.config.settings import Settings

READING_KEYS = frozenset(
    {"channel_arrays", "channel_axes", "normalise_channels", "realization_axis"}
)
"""The settings that only a curve with a channel file reads."""


def how_to_read(s: Settings) -> tuple[tuple[int, int, int], str, Reading]:
    """Return all the settings that the reading of a file depends on."""
    axes = s.channel_axes
    layouts = dict.fromkeys((*REQUIRED_ARRAYS, "H0"), axes) if isinstance(axes, str) else axes
    names = s.channel_arrays or {}
    direct = s.direct_gain_db is not None
    pairs = tuple(names.items()), tuple(layouts.items())
    reading = Reading(*pairs, s.normalise_channels, direct, s.user_antennas)
    return (s.bs_antennas, s.relay_antennas, s.all_user_antennas), s.realization_axis, reading


def all_recorded(source: InputFile, s: Settings) -> Recorded:
    """Return every realization that an input holds."""
    how = how_to_read(s)
    if not isinstance(source, InputArrays):
        return read_channels(source, *how)
    if how not in source.parsed:
        source.parsed[how] = recorded_from(source.arrays, "`channels`", *how)
    recorded: Recorded = source.parsed[how]
    return recorded
