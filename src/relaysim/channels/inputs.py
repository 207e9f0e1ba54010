"""The recorded channels of a curve, from its file or its arrays."""

from pathlib import Path

from relaysim.channels.files import Recorded, read_channels, recorded_from
from relaysim.config.inputs import InputArrays, InputFile
from relaysim.config.settings import Settings


def all_recorded(source: InputFile, s: Settings) -> Recorded:
    """Return every realization that an input holds."""
    reading = (s.bs_antennas, s.relay_antennas, s.users), s.realization_axis
    if not isinstance(source, InputArrays):
        return read_channels(Path(source.path), source.digest, *reading)
    if reading not in source.parsed:
        source.parsed[reading] = recorded_from(source.arrays, "`channels`", *reading)
    recorded: Recorded = source.parsed[reading]
    return recorded
