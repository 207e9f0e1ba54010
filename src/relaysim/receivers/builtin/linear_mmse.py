"""The receiver that combines all of a user's observations."""

from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.link.combining import Combiner, mmse_combiner
from relaysim.link.design import Design
from relaysim.receivers.base import Receiver


class LinearMmse(Receiver):
    """The unbiased linear MMSE estimate of each stream. It replaces the design's gains."""

    precedence = 0

    @staticmethod
    def serves(design: Design, observations: int, for_llrs: bool) -> bool:
        """Serve a linear design. With one observation, only LLRs need the complex gain."""
        return design.is_linear and (observations > 1 or for_llrs)

    @cached_property
    def _mmse(self) -> Combiner:
        return mmse_combiner(self.predicted, np.asarray(self.design.precoder))

    @cached_property
    def _norms(self) -> Array:
        weights = self._mmse.weights
        return np.asarray(np.sqrt(np.vecdot(weights, weights).real))

    @cached_property
    def combiner(self) -> Array:
        """The weights, at unit norm. A stream that nothing reaches takes its first observation."""
        reached = self._norms > 0
        found = self._mmse.weights * (1 / np.where(reached, self._norms, 1))[..., None]
        found[~reached, 0] = 1
        return np.asarray(found)

    @property
    def decision_gain(self) -> Array:
        """The scale that leaves no bias."""
        return self._norms.reshape(self._mmse.sinr.shape)

    @property
    def mse_gain(self) -> Array:
        """The scale of least MSE."""
        return np.asarray(self._mmse.shrinkage * self.decision_gain)

    @cached_property
    def predicted_mse(self) -> Array:
        """1 / (1 + SINR)."""
        return self._mmse.mse

    @cached_property
    def predicted_variance(self) -> Array:
        """1 / SINR."""
        return np.asarray(1 / np.maximum(self._mmse.sinr, TINY))
