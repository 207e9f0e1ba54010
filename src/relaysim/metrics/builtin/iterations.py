"""The metric `iterations`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class Iterations(Metric):
    """The iterations of a design, over all entries, chosen or not."""

    name = "iterations"
    label = "Iterations per design"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return what the scheme reported."""
        return np.full(len(blocks.h1), blocks.design.iterations)
