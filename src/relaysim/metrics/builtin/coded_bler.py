"""The metric `coded_bler`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import OfCodewords
from relaysim.transmission.blocks import Blocks


class CodedBlockErrorRate(OfCodewords):
    """The share of codewords that are decoded wrongly. A curve with a `code` has it."""

    name = "coded_bler"
    label = "Codeword error rate"
    logarithmic = True
    per_user = True
    counts = "user"

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return whether each user lost its codeword."""
        return blocks.lost_codewords
