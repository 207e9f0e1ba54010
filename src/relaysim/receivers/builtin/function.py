"""A scheme's own receiver."""

from relaysim.common.algebra import Array
from relaysim.common.read_only import read_only
from relaysim.link.design import Design
from relaysim.receivers.base import Receiver


class Function(Receiver):
    """The design's `receiver` turns the users' first observations into soft symbols."""

    is_opaque = True
    precedence = 2

    @staticmethod
    def serves(design: Design, observations: int, for_llrs: bool) -> bool:
        """Serve a design with a `receiver`."""
        return design.receiver is not None

    def equalised(self, samples: Array, gain: Array) -> Array:
        """Call the function, which takes the place of the gains."""
        assert self.design.receiver
        return self.design.receiver(read_only(samples))
