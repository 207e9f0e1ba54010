"""Relay MMSE, robust to the estimation errors of both hops."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, adjoint
from relaysim.common.constants import TINY
from relaysim.linalg import eigh, matmul
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Link, Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.linear import KERNELS, equal_power, relay_covariance, user_loading


@dataclass(frozen=True)
class Eigenbases:
    """C without its noise as U diag(c) Uᴴ, and E[H2ᴴH2] as V diag(d) Vᴴ."""

    link: Link
    c: Array
    UH: Array
    d: Array
    V: Array
    core: Array  # Vᴴ Ĥ2ᴴ PᴴĤ1ᴴ U
    core_powers: Array  # its squared moduli


class RelayMmse(Scheme):
    """An MMSE relay matrix, robust to both hops' estimation errors.

    W ∝ (Ĥ2ᴴĤ2 + tr(Σ2)Ψ2 + Kσ2²/Pr I)⁻¹ Ĥ2ᴴ PᴴĤ1ᴴ C⁻¹
    """

    label = "Relay MMSE"
    STYLE = "#D55E00", "^"
    needs_a_relay = "designs a full relay matrix"
    design_microseconds = 2.0
    simd_kernels = KERNELS

    def prepare(self, batch: Batch) -> Eigenbases:
        """Diagonalise both inverses, so that the noise only rescales rows and columns."""
        precoder = equal_power(batch.link)
        (c, U), (d, V) = eigh(relay_covariance(batch, precoder)), eigh(batch.hop2_gram)
        UH = np.ascontiguousarray(adjoint(U))
        core = adjoint(matmul(matmul(UH, matmul(batch.h1, precoder)), matmul(batch.h2, V)))
        core = np.ascontiguousarray(core)
        c, d = np.maximum(c, 0), np.maximum(d, 0)
        return Eigenbases(batch.link, c, UH, d, V, core, core.real**2 + core.imag**2)

    def design(self, bases: Eigenbases, noise: Noise, /) -> Design:
        """Rescale the core, with tr(W C Wᴴ) = Pr, and turn it back."""
        link = bases.link
        rows, columns = 1 / (bases.d + user_loading(link, noise)), 1 / (bases.c + noise.relay)
        power = np.einsum("ni,ni->n", rows**2, np.einsum("nij,nj->ni", bases.core_powers, columns))
        gain = np.sqrt(np.maximum(power, TINY) / link.relay_power)
        core = np.einsum("ni,nj->nij", rows / gain[:, None], columns) * bases.core
        relay = matmul(matmul(bases.V, core), bases.UH)
        return Design(precoder=equal_power(link), relay=relay, user_gain=gain)
