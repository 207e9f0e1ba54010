"""The binary symmetric channel."""

from relaysim.signalling.channel import SignallingChannel


class BinarySymmetric(SignallingChannel):
    """Bits flip with the same probability at every SNR."""

    uses_settings = ("side_info_error",)

    def bit_error(self, snr_db: float) -> float:
        """Return Pe."""
        return float(self.settings.side_info_error)
