"""The metric `goodput`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class Goodput(Metric):
    """Information bits delivered per channel use, after all overhead. A `code` brings it."""

    name = "goodput"
    label = "Goodput (bit per channel use)"
    more_is_better = True

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Sum over the users."""
        if blocks.frame is None or (lost := blocks.lost_codewords) is None:
            return None
        return np.asarray(np.count_nonzero(~lost, axis=1) * blocks.frame.codeword_goodput)


PLUGIN = Goodput
