"""The metric `goodput`."""

import numpy as np

from relaysim.codes.frame import Frame
from relaysim.common.algebra import Array
from relaysim.metrics.base import FunctionOfRate, OfCodewords
from relaysim.transmission.blocks import Blocks


class Goodput(FunctionOfRate, OfCodewords):
    """Information bits delivered per channel use, after all overhead. A `code` brings it."""

    name = "goodput"
    label = "Goodput (bit per channel use)"
    more_is_better = True
    rate = "coded_bler"

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Sum over the users."""
        if blocks.frame is None or (lost := blocks.lost_codewords) is None:
            return None
        return np.asarray(
            np.count_nonzero(blocks.active & ~lost, axis=1) * blocks.frame.codeword_goodput
        )

    def of_rate(self, rate: Array, streams: Array, frame: Frame | None, /) -> Array:
        """Count the codewords that are not lost."""
        return np.asarray(streams * (frame.codeword_goodput if frame else np.nan) * (1 - rate))
