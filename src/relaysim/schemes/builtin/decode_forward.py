"""The baseline of a relay that decides on the symbols and sends them afresh."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, adjoint, energy, scaled_to
from relaysim.common.constants import TINY
from relaysim.common.errors import BadValue
from relaysim.linalg import matmul
from relaysim.link.batch import Batch
from relaysim.link.design import Design, unbiasing_gain
from relaysim.link.system import Link, Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.linear import equal_power, relay_covariance, user_loading
from relaysim.schemes.loaded import KERNELS, LoadedSolver
from relaysim.schemes.relay_filters import Receiver, mmse_receiver


@dataclass(frozen=True)
class _Prepared:
    batch: Batch
    heard: Array
    receiver: Receiver
    transmitter: LoadedSolver


class DecodeForward(Scheme):
    """The relay slices its unbiased MMSE estimates, then precodes them. Not in the paper.

    Wrong decisions are neither independent nor of unit energy, so no fixed scale would keep the
    relay to its power. It scales each block to M Pr, and the users' gain is that of a block which
    it decided rightly.
    """

    label = "Decode and forward"
    design_microseconds = 10.0
    simd_kernels = KERNELS
    uses_settings = ("estimator",)

    def check_link(self, link: Link, /) -> None:
        """Refuse to have the noise integrated out."""
        if self.settings.estimator == "semi_analytic":
            raise BadValue(
                "noise cannot be integrated out through decode_forward's decisions. Set "
                "`estimator: counting` for this curve.",
                "estimator",
            )

    def prepare(self, batch: Batch) -> _Prepared:
        """Factorise both filters."""
        precoder = equal_power(batch.link)
        heard = batch.h1 @ precoder
        receiver = mmse_receiver(heard, relay_covariance(batch, precoder))
        return _Prepared(batch, heard, receiver, LoadedSolver(batch.hop2_gram, adjoint(batch.h2)))

    def design(self, ready: _Prepared, noise: Noise, /) -> Design:
        """Receive with PᴴĤ1ᴴC⁻¹, and send with (Ĥ2ᴴĤ2 + tr(Σ2)Ψ2 + Kσ2²/Pr I)⁻¹ Ĥ2ᴴ."""
        batch, link = ready.batch, ready.batch.link
        modulation, budget = link.modulation, link.block_length * link.relay_power
        receiver = ready.receiver(noise.relay)
        unbiased = unbiasing_gain(matmul(receiver, ready.heard))[..., None] * receiver
        transmitter = ready.transmitter(user_loading(link, noise))

        def relay(heard: Array) -> Array:
            decided = modulation.points[modulation.decide(matmul(unbiased, heard))]
            return scaled_to(budget, matmul(transmitter, decided))

        gain = np.sqrt(np.maximum(energy(matmul(transmitter, batch.symbols)), TINY) / budget)
        decision_gain = None
        if modulation.needs_gain:
            decision_gain = gain[:, None] * unbiasing_gain(matmul(batch.h2, transmitter))
        return Design(
            precoder=equal_power(link), relay=relay, user_gain=gain, decision_gain=decision_gain
        )


PLUGIN = DecodeForward
STYLE = "#661100", "1"
