"""The linear yardstick: BS and relay matrices optimised in turn."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, adjoint, energy, inner, scaled_to, times, trace
from relaysim.common.constants import TINY, TOLERANCE
from relaysim.linalg import matmul, solve
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.records import select
from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.receivers.base import expected_mse
from relaysim.schemes.base import Scheme
from relaysim.schemes.direct import direct_precoder, improved
from relaysim.schemes.linear import at_full_power, equal_power, relay_covariance, user_loading


class JointMmse(Scheme):
    """Alternating robust MMSE design of P and a full relay matrix. Not in the paper."""

    label = "Joint MMSE"
    STYLE = "#999933", "P"
    needs_a_relay = "designs a full relay matrix"
    design_microseconds, simd_microseconds = 350.0, 80.0
    simd_kernels = ("solve",)

    class Options(base.Options):
        """The scheme's settings."""

        rounds: int = Field(30, ge=0, le=1000)
        """Alternations, starting from `relay_mmse`; with a direct link, as many again for both."""

    def design(self, batch: Batch, noise: Noise, /) -> Design:
        """Alternate between the best P for W and the best W for P."""
        link, hop, H1 = batch.link, batch.link.hop1, batch.h1
        at_bs, at_relay = np.eye(link.bs_antennas), np.eye(link.relay_antennas)
        onward = batch.hop2_gram + user_loading(link, noise) * at_relay
        transmitter = solve(onward, adjoint(batch.h2))

        def best_relay(P: Array) -> Array:
            C = relay_covariance(batch, P) + noise.relay * at_relay
            return matmul(transmitter, adjoint(solve(C, matmul(H1, P))))

        def at_limit(P: Array, W: Array) -> Design:
            W, gain = at_full_power(W, relay_covariance(batch, P), link, noise)
            return Design(precoder=P, relay=W, user_gain=gain)

        P = last = equal_power(link)
        W = best_relay(P)
        for _ in range(self.options.rounds):
            D = matmul(adjoint(W), matmul(onward, W))
            loading = np.maximum(noise.relay * trace(D) / link.bs_power, TINY)
            leak = times(inner(D, hop.error_covariance), hop.tx_correlation)
            A = matmul(adjoint(H1), matmul(D, H1)) + leak
            unscaled = solve(A + times(loading, at_bs), adjoint(matmul(matmul(batch.h2, W), H1)))
            last, P = P, scaled_to(link.bs_power, unscaled)
            W = best_relay(P)
        if batch.h0 is None:
            return _reported(at_limit(P, W), last, self.options.rounds)
        direct = direct_precoder(batch, noise)
        return self._for_both_paths(
            batch, at_limit(P, W), at_limit(direct, best_relay(direct)), noise
        )

    def _for_both_paths(
        self, batch: Batch, relayed: Design, direct: Design, noise: Noise
    ) -> Design:
        """Descend from the better of the designs for one path, so the MSE ends below both."""
        worse = expected_mse(batch, relayed, noise) > expected_mse(batch, direct, noise)
        design = last = select([relayed, direct], worse)
        for _ in range(self.options.rounds):
            last, design = design, improved(batch, design, noise)
        return _reported(design, np.asarray(last.precoder), 2 * self.options.rounds)


def _reported(design: Design, last_precoder: Array, rounds: int) -> Design:
    """Add the rounds, and whether the last one moved P by more than the paper's tolerance."""
    moved = energy(np.asarray(design.precoder) - last_precoder) > TOLERANCE
    return replace(design, iterations=rounds, unconverged=moved)
