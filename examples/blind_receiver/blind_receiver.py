"""Users who find their own gain from a block's energy, so that QAM needs no pilots."""

import numpy as np

import relaysim
from relaysim.parts import adjoint, at_full_power, equal_power, relay_covariance


class BlindUsers(relaysim.Scheme):
    """An MMSE relay. Each user scales what it hears to the symbols' mean energy of one."""

    label = "Blind gain"

    def design(self, batch: relaysim.Batch, noise: relaysim.Noise) -> relaysim.Design:
        """Return the receiver as a function of what the users hear, [N, K, M]."""
        link, P = batch.link, equal_power(batch.link)
        identity, covariance = np.eye(link.relay_antennas), relay_covariance(batch, P)
        receive = adjoint(np.linalg.solve(covariance + noise.relay * identity, batch.h1 @ P))
        loading = link.users * noise.user / link.relay_power * identity
        W = np.linalg.solve(batch.hop2_gram + loading, adjoint(batch.h2)) @ receive
        W, _ = at_full_power(W, covariance, link, noise)

        def receiver(heard: np.ndarray) -> np.ndarray:
            return heard / np.sqrt(np.mean(np.abs(heard) ** 2, axis=-1, keepdims=True))

        return relaysim.Design(precoder=P, relay=W, receiver=receiver)
