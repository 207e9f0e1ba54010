"""A small learned precoder: a network shares the BS's power among the first hop's modes."""

import numpy as np

import relaysim
from relaysim.parts import adjoint, at_full_power, relay_covariance


def design_with(
    weights: dict[str, np.ndarray], batch: relaysim.Batch, noise: relaysim.Noise
) -> relaysim.Design:
    """Send on the modes with the network's powers, through an MMSE relay."""
    link, identity = batch.link, np.eye(batch.link.relay_antennas)
    gains, modes = np.linalg.eigh(adjoint(batch.h1) @ batch.h1)
    gains, modes = gains[:, -link.users :], modes[..., -link.users :]
    snr = np.log10(gains / noise.relay)
    features = np.stack([snr, snr - snr.mean(axis=1, keepdims=True)], axis=-1)
    shares = np.exp(np.tanh(features @ weights["hidden"] + weights["bias"]) @ weights["output"])
    powers = link.bs_power * shares / shares.sum(axis=1, keepdims=True)
    spread = np.fft.fft(np.eye(link.users), norm="ortho")  # so that no user has the worst mode
    P = (modes * np.sqrt(powers)[:, None]) @ spread

    covariance = relay_covariance(batch, P)
    receive = adjoint(np.linalg.solve(covariance + noise.relay * identity, batch.h1 @ P))
    loading = link.users * noise.user / link.relay_power * identity
    W = np.linalg.solve(batch.hop2_gram + loading, adjoint(batch.h2)) @ receive
    W, gain = at_full_power(W, covariance, link, noise)
    return relaysim.Design(precoder=P, relay=W, user_gain=gain)


class Learned(relaysim.Scheme):
    """The network that `train.py` fits."""

    label = "Learned"

    class Options(relaysim.Options):
        """A `File` is hashed, sent to the workers and archived."""

        weights: relaysim.File

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        with np.load(self.options.weights) as stored:
            self.weights = dict(stored)

    def design(self, batch: relaysim.Batch, noise: relaysim.Noise) -> relaysim.Design:
        """Run the network."""
        return design_with(self.weights, batch, noise)
