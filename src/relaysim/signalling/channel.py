"""The interface of signalling channels, which carry the side information."""

from types import SimpleNamespace
from typing import ClassVar

from relaysim.common.families import Family
from relaysim.config.settings import Settings


class SignallingChannel:
    """A channel that flips each bit independently. Implement `bit_error`."""

    uses_settings: ClassVar[tuple[str, ...]] = ()
    """The settings that it reads. Only those are in `self.settings`, and in a cell's key."""

    def __init__(self, s: Settings) -> None:
        self.settings = SimpleNamespace(**{key: getattr(s, key) for key in self.uses_settings})

    def bit_error(self, snr_db: float) -> float:
        """Return the probability that a bit flips, at a point of the SNR axis."""
        raise NotImplementedError


SIGNALLING_CHANNELS = Family("relaysim.signalling.channels", SignallingChannel)
