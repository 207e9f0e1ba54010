"""The interface of receivers, and the choice of one for a design."""

from functools import cached_property
from math import ceil
from typing import ClassVar

import numpy as np

from relaysim.common.algebra import Array, over_users, rows_times
from relaysim.common.families import Family
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.design import Design, excitation, per_user
from relaysim.link.effective import EffectiveLink
from relaysim.link.system import Noise
from relaysim.receivers.prediction import simulated_reception, unit_noise

_SIMULATED_SYMBOLS = 50  # for each user, where a variance has no formula


class Receiver:
    """The users' receivers for N blocks. They know the design, and the link that is `predicted`.

    A receiver combines each stream's observations into one sample y, and scales that. This base
    class takes the first observation, and the design's gains. Implement `serves`.
    """

    precedence: ClassVar[int] = 1
    """Of several receivers that serve a design, the one with the highest is used."""
    is_opaque: ClassVar[bool] = False
    """Whether it does more to y than to scale it and take a modulo, so that only samples tell."""

    def __init__(self, batch: Batch, design: Design, predicted: EffectiveLink) -> None:
        self.batch, self.design, self.predicted = batch, design, predicted

    @staticmethod
    def serves(design: Design, observations: int, for_llrs: bool) -> bool:
        """Return whether users with so many observations receive this way, to slice or for LLRs."""
        raise NotImplementedError

    @property
    def combiner(self) -> Array | None:
        """The weights [N, K, streams, O], of unit norm; None takes the first observation."""
        return None

    @property
    def mse_gain(self) -> Array:
        """The scale of y whose squared error is measured, [N or 1, D or 1]."""
        return per_user(self.design.user_gain)

    @property
    def decision_gain(self) -> Array:
        """The scale of y for decisions, [N or 1, D or 1]."""
        given = self.design.decision_gain
        return self.mse_gain if given is None else per_user(given)

    @property
    def modulo(self) -> float | None:
        """τ, if the scaled sample is reduced to [-τ/2, τ/2)."""
        return None

    def equalised(self, samples: Array, gain: Array) -> Array:
        """Return the estimates of the symbols from samples y [N, D, M], before any modulo."""
        return rows_times(gain, samples)

    def soft(self, samples: Array) -> Array:
        """Return what is sliced, [N, D, M]."""
        scaled = self.equalised(samples, self.decision_gain)
        return self.batch.link.modulation.fold(scaled, self.modulo)

    def squared_errors(self, samples: Array, gain: Array) -> Array:
        """Return each stream's squared error in a block, [N, D], to the symbols' nearest images."""
        error = self.equalised(samples, gain) - self.batch.symbols
        error = self.batch.link.modulation.fold(error, self.modulo)
        return np.asarray(np.vecdot(error, error).real)

    @cached_property
    def predicted_mse(self) -> Array:
        """Each stream's MSE as the estimates predict it, [N, D]."""
        return self._predicted_error(self.mse_gain, runs=1)

    @cached_property
    def predicted_variance(self) -> Array:
        """The same for `soft`, which is the noise variance of the LLRs."""
        runs = ceil(_SIMULATED_SYMBOLS / self.batch.link.block_length)
        return self._predicted_error(self.decision_gain, runs)

    def _predicted_error(self, gain: Array, runs: int) -> Array:
        """Through a function there is no formula, so blocks are simulated on the estimates."""
        design, link, symbols = self.design, self.predicted, self.batch.symbols
        if callable(design.relay) or self.is_opaque:
            return np.asarray(sum(self._simulated_error(gain, run) for run in range(runs)) / runs)
        sent, vectors = excitation(design.precoder, design.signal)
        if design.is_linear:
            error = gain[..., None] * link.response(sent, self.combiner) - np.eye(symbols.shape[1])
            bias = np.vecdot(error, error).real
        else:
            mean = link.response(design.sent(symbols), self.combiner)
            bias = self.squared_errors(mean, gain) / symbols.shape[-1]
        return np.asarray(bias + np.abs(gain) ** 2 * link.variance(sent, self.combiner, vectors))

    def _simulated_error(self, gain: Array, run: int) -> Array:
        stream = f"rehearsal {run}"  # a stream's name is part of every result
        mean, variance = simulated_reception(self.batch, self.design, self.predicted, stream)
        length = self.batch.link.block_length
        if self.is_opaque:
            noise = np.sqrt(variance) * unit_noise(self.batch, mean.shape[1], f"{stream} users")
            return self.squared_errors(mean + noise, gain) / length
        noise_power = np.abs(gain) ** 2 * variance.mean(axis=-1)
        return np.asarray(self.squared_errors(mean, gain) / length + noise_power)


_RECEIVERS = Family("relaysim.receivers.builtin", Receiver)


def receiver_for(batch: Batch, design: Design, noise: Noise, *, for_llrs: bool = False) -> Receiver:
    """Return the receiver that users have under a design. Only a linear one uses all antennas."""
    batch = batch.whole if design.is_linear else batch
    predicted = predicted_link(batch, design.relay, noise)
    kinds = _RECEIVERS.members.values()
    serving = (kind for kind in kinds if kind.serves(design, predicted.observations, for_llrs))
    return max(serving, key=lambda kind: kind.precedence)(batch, design, predicted)


def expected_mse(batch: Batch, design: Design, noise: Noise) -> Array:
    """Return the MSE [N] of a symbol vector that the estimates predict."""
    return over_users(receiver_for(batch, design, noise).predicted_mse)
