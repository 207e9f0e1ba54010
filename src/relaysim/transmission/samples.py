"""Sending blocks sample by sample, in NumPy."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, energy, over_users
from relaysim.common.read_only import Protected
from relaysim.link.draws import Draws
from relaysim.link.effective import EffectiveLink, combined
from relaysim.receivers.base import Receiver


@dataclass(frozen=True)
class Samples(Protected):
    """The samples of N blocks, up to the receivers."""

    sent: Array  # X [N, Nt, M]
    node_input: Array  # [N, Nr, M]
    node_output: Array  # [N, Nr, M]
    observed: Array  # [N, K, O, M]


@dataclass(frozen=True)
class Counts(Protected):
    """What happened to each of N blocks."""

    symbol_errors: Array  # [N, D]
    bit_errors: Array
    squared_error: Array
    bs_energy: Array
    relay_energy: Array
    sinr: Array  # [N, D], NaN unless the BS and the node are both linear


def propagate(link: EffectiveLink, signal: Array, draws: Draws) -> Samples:
    """Send the signal X, with the noise that was drawn."""
    node_input = link.forwarded.node_input(signal, draws.relay_noise)
    node_output = link.forwarded.node_output(node_input)
    noise = np.sqrt(link.noise) * draws.user_noise[:, :, : link.observations]
    observed = link.noiseless(signal, node_output) + noise
    return Samples(signal, node_input, node_output, observed)


def count(link: EffectiveLink, receiver: Receiver, samples: Samples, draws: Draws) -> Counts:
    """Decide and count."""
    design, received = receiver.design, combined(receiver.combiner, samples.observed)
    wrong = receiver.batch.link.modulation.decide(receiver.soft(received)) ^ draws.labels
    squared_errors = receiver.squared_errors(received, receiver.mse_gain)
    if design.precoder is None or callable(design.relay):
        sinr = np.full(wrong.shape[:2], np.nan)
    else:
        sinr = link.sinr(design.precoder, receiver.combiner)
    if (active := design.active) is not None:
        wrong, squared_errors, sinr = (
            wrong * active[..., None],
            squared_errors * active,
            sinr * active,
        )
    return Counts(
        symbol_errors=np.count_nonzero(wrong, axis=-1),
        bit_errors=np.bitwise_count(wrong).sum(axis=(1, 2)),
        squared_error=over_users(squared_errors),
        bs_energy=energy(samples.sent),
        relay_energy=energy(samples.node_output),
        sinr=sinr,
    )
