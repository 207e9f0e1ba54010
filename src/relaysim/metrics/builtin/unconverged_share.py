"""The metric `unconverged_share`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class Unconverged(Metric):
    """The share of designs that stopped without converging."""

    name = "unconverged_share"
    label = "Share of unconverged designs"
    tally = "unconverged"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return what the scheme reported."""
        return np.full(len(blocks.h1), blocks.design.unconverged)
