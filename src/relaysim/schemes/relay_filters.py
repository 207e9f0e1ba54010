"""What the three reconstructions of the paper's "Robust Relay MMSE" share."""

from collections.abc import Callable
from dataclasses import dataclass

from relaysim.common.algebra import Array, adjoint
from relaysim.linalg import matmul
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Link, Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.linear import at_full_power, equal_power, relay_covariance, user_loading
from relaysim.schemes.loaded import KERNELS, LoadedSolver

Receiver = Callable[[float], Array]
"""The relay's receive filter [N, K, Nr], as a function of σ1²."""


def mmse_receiver(heard: Array, covariance: Array) -> Receiver:
    """Return (Ĥ1P)ᴴ (covariance + σ1² I)⁻¹."""
    return LoadedSolver(covariance, heard).adjoint


@dataclass(frozen=True)
class _Prepared:
    link: Link
    covariance: Array
    receiver: Receiver
    transmitter: LoadedSolver


class RelayFilter(Scheme):
    """Equal power at the BS. The relay's receive filter feeds a robust transmit Wiener filter."""

    design_microseconds = 2.0
    simd_kernels = KERNELS

    def receiver(self, heard: Array, covariance: Array) -> Receiver:
        """Return the receive filter, given Ĥ1P and C without its noise."""
        raise NotImplementedError

    def prepare(self, batch: Batch) -> _Prepared:
        """Factorise both filters."""
        precoder = equal_power(batch.link)
        covariance = relay_covariance(batch, precoder)
        receiver = self.receiver(matmul(batch.h1, precoder), covariance)
        transmitter = LoadedSolver(batch.hop2_gram, adjoint(batch.h2))
        return _Prepared(batch.link, covariance, receiver, transmitter)

    def design(self, ready: _Prepared, noise: Noise, /) -> Design:
        """Join the filters, and scale them to the relay's power."""
        transmitter = ready.transmitter(user_loading(ready.link, noise))
        relay = matmul(transmitter, ready.receiver(noise.relay))
        relay, gain = at_full_power(relay, ready.covariance, ready.link, noise)
        return Design(precoder=equal_power(ready.link), relay=relay, user_gain=gain)
