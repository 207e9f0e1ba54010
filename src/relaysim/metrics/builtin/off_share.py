"""The metric `off_share`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class OffShare(Metric):
    """The share of the scheduled streams that the scheme switched off, if it is one that may."""

    name = "off_share"
    label = "Share of streams switched off"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return each block's share."""
        return np.asarray(np.mean(~blocks.active, axis=1))
