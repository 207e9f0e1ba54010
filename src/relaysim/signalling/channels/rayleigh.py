"""BPSK in Rayleigh fading."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.signalling.channel import SignallingChannel


class Rayleigh(SignallingChannel):
    """Each bit fades independently."""

    uses_settings = ("side_info_snr_db",)

    def bit_error(self, snr_db: float) -> float:
        """Return Pb at `side_info_snr_db`, or else at the data's SNR."""
        own = self.settings.side_info_snr_db
        return float(rayleigh_bit_error(snr_db if own is None else own))


def rayleigh_bit_error(snr_db: Array | float) -> Array:
    """Return Pb = (1 - √(Γ / (1 + Γ))) / 2, for BPSK in Rayleigh fading of mean SNR Γ."""
    snr = 10 ** (np.asarray(snr_db) / 10)
    return np.asarray(0.5 / (1 + snr + np.sqrt(snr * (1 + snr))))  # the same, without cancellation
