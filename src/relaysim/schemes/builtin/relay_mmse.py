"""Relay MMSE, robust to the estimation errors of both hops."""

from relaysim.schemes.relay_filters import RelayFilter


class RelayMmse(RelayFilter):
    """An MMSE relay matrix, robust to both hops' estimation errors.

    W ∝ (Ĥ2ᴴĤ2 + tr(Σ2)Ψ2 + Kσ2²/Pr I)⁻¹ Ĥ2ᴴ PᴴĤ1ᴴ C⁻¹
    """

    label = "Relay MMSE"


PLUGIN = RelayMmse
STYLE = "#D55E00", "^"
