"""The interface of signalling channels, which carry the side information."""

from typing import ClassVar

from relaysim.common.families import Family
from relaysim.config.settings import Settings


class SignallingChannel:
    """A channel that flips each bit independently. Implement `bit_error`."""

    uses_settings: ClassVar[tuple[str, ...]] = ()
    """The settings that it reads."""

    @staticmethod
    def bit_error(s: Settings, snr_db: float) -> float:
        """Return the probability that a bit flips, at a point of the SNR axis."""
        raise NotImplementedError


SIGNALLING_CHANNELS = Family("relaysim.signalling.channels", SignallingChannel)
