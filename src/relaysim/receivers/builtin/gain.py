"""The receiver that only scales."""

from functools import cached_property

from relaysim.common.algebra import Array
from relaysim.link.design import Design, unbiasing_gain
from relaysim.receivers.base import Receiver


class Gain(Receiver):
    """Each user scales its first observation by a gain, and slices."""

    precedence = -1

    @staticmethod
    def serves(design: Design, observations: int, for_llrs: bool) -> bool:
        """Serve any design that no other receiver does."""
        return True

    @cached_property
    def decision_gain(self) -> Array:
        """Under a linear design, QAM needs 1 / Re F̂kk, unless the scheme gives another gain."""
        design, modulation = self.design, self.batch.link.modulation
        if design.decision_gain is None and design.is_linear and modulation.needs_gain:
            assert design.precoder is not None
            return unbiasing_gain(self.predicted.response(design.precoder))
        return super().decision_gain
