"""Relay MMSE with zero-forcing on the first hop."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.schemes.relay_filters import Receiver, RelayFilter


class RelayZfMmse(RelayFilter):
    """A relay that zero-forces the first hop, with a robust MMSE filter for the second."""

    label = "Relay ZF-MMSE"
    STYLE = "#CC79A7", ">"

    def receiver(self, precoded: Array, covariance: Array) -> Receiver:
        """Return (Ĥ1P)⁺."""
        inverse = np.linalg.pinv(precoded)
        return lambda _: inverse
