"""What the two SVD baselines share: sending on the first hop's strongest modes."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, adjoint, rows_times
from relaysim.common.constants import TINY
from relaysim.linalg import matmul, svd
from relaysim.link.batch import Batch
from relaysim.link.design import Design, inverse_gain
from relaysim.link.system import Link, Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.linear import relay_covariance


@dataclass(frozen=True)
class _Prepared:
    """W ∝ V diag(r) core. Its power and its users' gains are sums over r = 1 / (d + a)."""

    link: Link
    precoder: Array
    d: Array
    V: Array
    core: Array
    signal_powers: Array  # of each row of the core, without the noise
    noise_gains: Array
    responses: Array  # Re Fkk for each r alone, [N, K, Nr]


class StrongestModes(Scheme):
    """P = √(Pt/K) V_K, where Ĥ1 = U S Vᴴ. The relay applies U_Kᴴ, then inverts the second hop."""

    needs_a_relay = "designs a full relay matrix"
    design_microseconds = 2.0

    def inverse(self, batch: Batch) -> tuple[Array, Array, Array]:
        """Return d, a unitary V and Y, such that V diag(1 / (d + a)) Y inverts the second hop."""
        raise NotImplementedError

    def loading(self, link: Link, noise: Noise) -> float:
        """Return that a."""
        return 0.0

    def prepare(self, batch: Batch) -> _Prepared:
        """Find the modes."""
        link = batch.link
        U, _, VH = svd(batch.h1, full_matrices=False)
        U, V = U[..., : link.users], adjoint(VH)[..., : link.users]
        # An SVD leaves each mode's phase open. Make the largest element of its V real.
        lead = np.take_along_axis(V, np.abs(V).argmax(axis=-2, keepdims=True), axis=-2)
        phase = np.abs(lead) / lead
        precoder = np.sqrt(link.bs_power / link.users) * (V * phase)
        d, basis, back = self.inverse(batch)
        core = matmul(back, adjoint(U * phase))
        powers = np.vecdot(core, matmul(core, relay_covariance(batch, precoder))).real
        responses = (matmul(batch.h2, basis) * matmul(core, matmul(batch.h1, precoder)).mT).real
        noise_gains = np.vecdot(core, core).real
        return _Prepared(link, precoder, d, basis, core, powers, noise_gains, responses.copy())

    def design(self, modes: _Prepared, noise: Noise, /) -> Design:
        """Scale W to the relay's power."""
        r = 1 / (modes.d + self.loading(modes.link, noise))
        power = np.vecdot(r * r, modes.signal_powers + noise.relay * modes.noise_gains)
        r *= np.sqrt(modes.link.relay_power / np.maximum(power, TINY))[:, None]
        gain = inverse_gain(np.einsum("nki,ni->nk", modes.responses, r))
        relay = matmul(modes.V, rows_times(r, modes.core))
        return Design(precoder=modes.precoder, relay=relay, user_gain=gain)
