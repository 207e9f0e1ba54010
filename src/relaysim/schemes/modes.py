"""What the two SVD baselines share: sending on the first hop's strongest modes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.linalg import matmul, svd
from relaysim.link.batch import Batch
from relaysim.link.design import Design, unbiasing_gain
from relaysim.link.system import Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.linear import at_full_power, relay_covariance


@dataclass(frozen=True)
class _Prepared:
    batch: Batch
    precoder: Array
    precoded: Array
    covariance: Array
    relay: Callable[[Noise], Array]


class StrongestModes(Scheme):
    """P = √(Pt/K) V_K, where Ĥ1 = U S Vᴴ. The relay applies U_Kᴴ, then inverts the second hop."""

    needs_a_relay = "designs a full relay matrix"
    design_microseconds = 2.0

    def relay(self, batch: Batch, combiner: Array) -> Callable[[Noise], Array]:
        """Return the unscaled W as a function of the noise, given U_Kᴴ [N, K, Nr]."""
        raise NotImplementedError

    def prepare(self, batch: Batch) -> _Prepared:
        """Find the modes."""
        link = batch.link
        U, _, VH = svd(batch.h1, full_matrices=False)
        U, V = U[..., : link.users], adjoint(VH)[..., : link.users]
        # An SVD leaves each mode's phase open. Make the largest element of its V real.
        lead = np.take_along_axis(V, np.abs(V).argmax(axis=-2, keepdims=True), axis=-2)
        phase = np.abs(lead) / lead
        precoder = np.sqrt(link.bs_power / link.users) * (V * phase)
        relay = self.relay(batch, adjoint(U * phase))
        covariance = relay_covariance(batch, precoder)
        return _Prepared(batch, precoder, batch.h1 @ precoder, covariance, relay)

    def design(self, prepared: _Prepared, noise: Noise, /) -> Design:
        """Scale W to the relay's power."""
        relay, _ = at_full_power(
            prepared.relay(noise), prepared.covariance, prepared.batch.link, noise
        )
        gain = unbiasing_gain(matmul(matmul(prepared.batch.h2, relay), prepared.precoded))
        return Design(precoder=prepared.precoder, relay=relay, user_gain=gain)
