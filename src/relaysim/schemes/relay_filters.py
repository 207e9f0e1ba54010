"""Relays with a receive and a transmit filter, which are designed one by one."""

from collections.abc import Callable
from dataclasses import dataclass

from relaysim.common.algebra import Array, adjoint
from relaysim.linalg import matmul
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.linear import (
    KERNELS,
    LoadedSolver,
    at_full_power,
    equal_power,
    relay_covariance,
    user_loading,
)

Receiver = Callable[[float], Array]
"""The relay's receive filter [N, K, Nr], as a function of σ1²."""


@dataclass(frozen=True)
class Filters:
    """The relay's two filters, as functions of the noise, and what they are made for."""

    batch: Batch
    precoded: Array  # Ĥ1P
    covariance: Array  # C without its noise
    receiver: Receiver
    transmitter: LoadedSolver


class RelayFilter(Scheme):
    """Equal power at the BS. The relay's receive filter feeds a robust transmit Wiener filter."""

    needs_a_relay = "designs a full relay matrix"
    design_microseconds = 2.0
    simd_kernels = KERNELS

    def receiver(self, precoded: Array, covariance: Array) -> Receiver:
        """Return the receive filter PᴴĤ1ᴴ C⁻¹, given Ĥ1P and C without its noise."""
        return LoadedSolver(covariance, precoded).adjoint

    def prepare(self, batch: Batch) -> Filters:
        """Factorise both filters."""
        precoder = equal_power(batch.link)
        precoded, covariance = matmul(batch.h1, precoder), relay_covariance(batch, precoder)
        receiver = self.receiver(precoded, covariance)
        transmitter = LoadedSolver(batch.hop2_gram, adjoint(batch.h2))
        return Filters(batch, precoded, covariance, receiver, transmitter)

    def design(self, prepared: Filters, noise: Noise, /) -> Design:
        """Join the filters, and scale them to the relay's power."""
        link = prepared.batch.link
        transmitter = prepared.transmitter(user_loading(link, noise))
        relay = matmul(transmitter, prepared.receiver(noise.relay))
        relay, gain = at_full_power(relay, prepared.covariance, link, noise)
        return Design(precoder=equal_power(link), relay=relay, user_gain=gain)
