"""Relay MMSE, robust to the estimation errors of both hops."""

from relaysim.common.algebra import Array
from relaysim.schemes.relay_filters import Receiver, RelayFilter, mmse_receiver


class RelayMmse(RelayFilter):
    """An MMSE relay matrix, robust to both hops' estimation errors.

    W ∝ (Ĥ2ᴴĤ2 + tr(Σ2)Ψ2 + Kσ2²/Pr I)⁻¹ Ĥ2ᴴ PᴴĤ1ᴴ C⁻¹
    """

    label = "Relay MMSE"

    def receiver(self, heard: Array, covariance: Array) -> Receiver:
        """Return PᴴĤ1ᴴ C⁻¹."""
        return mmse_receiver(heard, covariance)


PLUGIN = RelayMmse
STYLE = "#D55E00", "^"
