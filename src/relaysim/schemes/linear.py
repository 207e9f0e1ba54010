"""What the linear schemes with a full relay matrix share."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, energy, inner, times
from relaysim.common.constants import TINY
from relaysim.linalg import matmul
from relaysim.link.batch import Batch
from relaysim.link.system import Link, Noise


def equal_power(link: Link) -> Array:
    """Return P = √(Pt/K) I, [Nt, K]."""
    shape = link.bs_antennas, link.users
    return np.asarray(np.sqrt(link.bs_power / link.users) * np.eye(*shape, dtype=np.complex128))


def relay_covariance(batch: Batch, precoder: Array) -> Array:
    """Return C without its noise: Ĥ1PPᴴĤ1ᴴ + tr(PᴴΨ1P) Σ1, [N, Nr, Nr]."""
    hop, heard = batch.link.hop1, matmul(batch.h1, precoder)
    leak = inner(precoder, matmul(hop.tx_correlation, precoder))
    return np.asarray(matmul(heard, adjoint(heard)) + times(leak, hop.error_covariance))


def at_full_power(relay: Array, covariance: Array, link: Link, noise: Noise) -> tuple[Array, Array]:
    """Scale W to tr(W C Wᴴ) = Pr. Return it, and the gain g [N] that undoes the scaling."""
    power = inner(relay, matmul(relay, covariance)) + noise.relay * energy(relay)
    gain = np.sqrt(np.maximum(power, TINY) / link.relay_power)
    return times(1 / gain, relay), gain


def user_loading(link: Link, noise: Noise) -> float:
    """Return Kσ2² / Pr."""
    return link.users * noise.user / link.relay_power
