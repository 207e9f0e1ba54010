"""The binary symmetric channel."""

from relaysim.config.settings import Settings
from relaysim.signalling.channel import SignallingChannel


class BinarySymmetric(SignallingChannel):
    """Bits flip with the same probability at every SNR."""

    uses_settings = ("side_info_error",)

    @staticmethod
    def bit_error(s: Settings, snr_db: float) -> float:
        """Return Pe."""
        return s.side_info_error
