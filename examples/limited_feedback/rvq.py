"""Limited feedback: each user reports the nearest of 2^bits random directions."""

import numpy as np
from pydantic import Field
from scipy.special import beta

import relaysim


class RandomVectorQuantisation(relaysim.CsiModel):
    """The first hop is known exactly. Of the second, each user sends a codeword and a gain."""

    label = "RVQ"

    class Options(relaysim.Options):
        """The feedback link."""

        feedback_bits: int = Field(8, ge=0, le=10)

    def estimate(
        self,
        channels: relaysim.Channels,
        link: relaysim.Link,
        noise: None,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Project each user's channel on its best codeword. The complex gain is sent exactly."""
        count, users, antennas = channels.h2.shape
        words = rng.gaussian(count, users, 2**self.options.feedback_bits, antennas)
        words /= np.linalg.norm(words, axis=-1, keepdims=True)
        gains = np.vecdot(words, channels.h2[:, :, None])
        best = np.abs(gains).argmax(axis=-1)[..., None, None]
        projections = np.take_along_axis(gains[..., None] * words, best, axis=2)
        return channels.h1, projections[:, :, 0]

    def error_variances(self, link: relaysim.Link, noise: None) -> tuple[float, float]:
        """Return the mean of sin² of the angle to that codeword, for i.i.d. Rayleigh channels."""
        size, antennas = 2**self.options.feedback_bits, link.relay_antennas
        return 0.0, size * beta(size, antennas / (antennas - 1))
