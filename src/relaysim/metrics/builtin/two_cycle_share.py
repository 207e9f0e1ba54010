"""The metric `two_cycle_share`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class TwoCycles(Metric):
    """The share of designs that stopped in a two-cycle."""

    name = "two_cycle_share"
    label = "Share of designs in a two-cycle"
    tally = "two_cycles"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return what the scheme reported."""
        return np.full(len(blocks.h1), blocks.design.two_cycle)
