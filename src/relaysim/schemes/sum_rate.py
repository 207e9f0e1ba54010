"""The weighted sum rate, and the weighted-MMSE steps that raise it.

For given MMSE combiners u with the errors e, a design that lowers Σ w·MSE with w = ω/e cannot lower
the weighted sum rate. That is an MSE design for the combiners √w·u and the targets √w. See Shi,
Razaviyayn, Luo and He, "An Iteratively Weighted MMSE Approach to Distributed Sum-Utility
Maximization for a MIMO Interfering Broadcast Channel".
"""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, energy, times
from relaysim.link.batch import Batch
from relaysim.link.combining import mmse_combiner
from relaysim.link.effective import EffectiveLink
from relaysim.link.node import UnitaryNode
from relaysim.link.records import Record
from relaysim.link.system import Noise
from relaysim.schemes.wiener import transmit_filter


@dataclass(frozen=True)
class Reception(Record):
    """How users best receive a precoder.

    Attributes:
        combiner: √w·u, [..., K, streams, O].
        targets: √w, [..., D].
        rate: the weighted sum rate in bits, [...].
    """

    combiner: Array
    targets: Array
    rate: Array


def reception_of(link: EffectiveLink, precoder: Array, user_weights: Array) -> Reception:
    """Return the reception that a link predicts."""
    found = mmse_combiner(link, precoder)
    targets = np.sqrt(user_weights / found.mse)
    scale = (targets * found.shrinkage).reshape(found.weights.shape[:-1])
    rate = np.vecdot(np.log1p(found.sinr), user_weights) / np.log(2)
    return Reception(scale[..., None] * found.weights, targets, rate)


def worth_sending(link: EffectiveLink, precoder: Array, user_weights: Array) -> Array:
    """Return which streams [..., D] bring more than a thousandth of the weighted sum rate."""
    rates = user_weights * np.log1p(mmse_combiner(link, precoder).sinr)
    return np.asarray(rates >= 1e-3 * rates.sum(axis=-1, keepdims=True))


def best_precoder(batch: Batch, link: EffectiveLink, users: Reception, noise: Noise) -> Array:
    """Return the P [N, L, Nt, K] of least weighted MSE, up to its scale, for a link with W = βT."""
    limits, loading = batch.link, np.zeros(())
    if not isinstance(limits.node, UnitaryNode):
        # A relay's β follows from P, so the users' noise in its slot weighs as its own power does.
        white = np.eye(limits.bs_antennas) / limits.bs_power
        spent = batch.hop1_gram[:, None] + noise.relay * limits.relay_antennas * white
        share = times(np.square(link.forwarded.gain) / limits.relay_power, spent)
        in_its_slot = energy(users.combiner[..., : link.antennas]).sum(axis=-1)
        loading = times(noise.user * in_its_slot, share - white)
    Q = transmit_filter(link, users.combiner, limits.bs_power, loading)
    return np.asarray(Q * users.targets[..., None, :])
