"""The baseline of a relay that decides on the symbols and sends them afresh."""

import numpy as np

from relaysim.common.algebra import Array, energy, scaled_to
from relaysim.common.constants import TINY
from relaysim.common.errors import BadValue
from relaysim.linalg import matmul
from relaysim.link.design import Design, unbiasing_gain
from relaysim.link.system import Link, Noise
from relaysim.schemes.linear import equal_power, user_loading
from relaysim.schemes.relay_filters import Filters, RelayFilter


class DecodeForward(RelayFilter):
    """The relay slices its unbiased MMSE estimates, then precodes them. Not in the paper.

    Wrong decisions are neither independent nor of unit energy, so no fixed scale would keep the
    relay to its power. It scales each block to M Pr, and the users' gain is that of a block which
    it decided rightly.
    """

    label = "Decode and forward"
    STYLE = "#661100", "1"
    needs_a_relay = "decides on the symbols at the node"
    design_microseconds = 10.0
    uses_settings = ("estimator",)

    def check_link(self, link: Link, /) -> None:
        """Refuse to have the noise integrated out."""
        if self.settings.estimator == "semi_analytic":
            raise BadValue(
                "noise cannot be integrated out through decode_forward's decisions. Set "
                "`estimator: counting` for this curve.",
                "estimator",
            )

    def design(self, prepared: Filters, noise: Noise, /) -> Design:
        """Receive with PᴴĤ1ᴴC⁻¹, and send with (Ĥ2ᴴĤ2 + tr(Σ2)Ψ2 + Kσ2²/Pr I)⁻¹ Ĥ2ᴴ."""
        batch, link = prepared.batch, prepared.batch.link
        modulation, budget = link.modulation, link.block_length * link.relay_power
        receiver = prepared.receiver(noise.relay)
        unbiased = unbiasing_gain(matmul(receiver, prepared.precoded))[..., None] * receiver
        transmitter = prepared.transmitter(user_loading(link, noise))

        def relay(relay_input: Array) -> Array:
            decided = modulation.points[modulation.decide(matmul(unbiased, relay_input))]
            return scaled_to(budget, matmul(transmitter, decided))

        gain = np.sqrt(np.maximum(energy(matmul(transmitter, batch.symbols)), TINY) / budget)
        decision_gain = None
        if modulation.needs_gain:
            decision_gain = gain[:, None] * unbiasing_gain(matmul(batch.h2, transmitter))
        return Design(
            precoder=equal_power(link), relay=relay, user_gain=gain, decision_gain=decision_gain
        )
