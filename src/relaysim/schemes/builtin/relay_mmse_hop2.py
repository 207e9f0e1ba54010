"""Relay MMSE that trusts the first hop's estimate."""

from relaysim.common.algebra import Array, adjoint
from relaysim.schemes.relay_filters import Receiver, RelayFilter


class RelayMmseHop2(RelayFilter):
    """An MMSE relay matrix, robust to the second hop's estimation error only."""

    label = "Relay MMSE (hop 2)"
    STYLE = "#E69F00", "<"

    def receiver(self, precoded: Array, covariance: Array) -> Receiver:
        """Return PᴴĤ1ᴴ C⁻¹, with Σ1 = 0 inside C."""
        return super().receiver(precoded, precoded @ adjoint(precoded))
