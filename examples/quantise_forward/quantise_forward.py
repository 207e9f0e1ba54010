"""A relay with cheap converters: it quantises what it hears, then filters and forwards it."""

import numpy as np
from pydantic import Field

import relaysim
from relaysim.parts import adjoint, at_full_power, equal_power, relay_covariance

# By bits: the best uniform step for a unit Gaussian, and its distortion (Max, 1960, Table II).
STEP = {1: 1.596, 2: 0.9957, 3: 0.5860, 4: 0.3352, 5: 0.1881}
DISTORTION = {1: 0.3634, 2: 0.1188, 3: 0.03744, 4: 0.01154, 5: 0.00349}


class QuantiseForward(relaysim.Scheme):
    """An MMSE relay behind a uniform quantiser on each axis of each antenna."""

    label = "Quantise and forward"

    class Options(relaysim.Options):
        """The converters."""

        bits: int = Field(4, ge=1, le=5)

    def design(self, batch: relaysim.Batch, noise: relaysim.Noise) -> relaysim.Design:
        """Treat the distortion as more noise, and return the relay as a function."""
        link, P, bits = batch.link, equal_power(batch.link), self.options.bits
        identity = np.eye(link.relay_antennas)
        covariance = relay_covariance(batch, P)
        power = np.einsum("nii->ni", covariance).real + noise.relay
        # By Bussgang's theorem, the output is (1 - ρ) times the input plus uncorrelated distortion.
        kept = 1 - DISTORTION[bits]
        covariance = covariance + (1 / kept - 1) * power[..., None] * identity
        receive = adjoint(np.linalg.solve(covariance + noise.relay * identity, batch.h1 @ P))
        loading = link.users * noise.user / link.relay_power * identity
        W = np.linalg.solve(batch.hop2_gram + loading, adjoint(batch.h2)) @ receive
        W, gain = at_full_power(W, covariance, link, noise)
        step, top = STEP[bits] * np.sqrt(power / 2)[..., None], 2 ** (bits - 1) - 0.5

        def relay(heard: np.ndarray) -> np.ndarray:
            real, imag = (
                step * np.clip(np.floor(part / step) + 0.5, -top, top)
                for part in (heard.real, heard.imag)
            )
            sent = W @ (real + 1j * imag) / kept
            # The model of the distortion is rough, so hold each block to the limit exactly.
            return relaysim.parts.scaled_to(link.relay_power * link.block_length, sent)

        return relaysim.Design(precoder=P, relay=relay, user_gain=gain)
