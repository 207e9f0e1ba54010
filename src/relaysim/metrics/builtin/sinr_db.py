"""The metric `sinr_db`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks

_FLOOR = 1e-10  # a user who is sent nothing counts as -100 dB


class SinrDecibels(Metric):
    """Each user's SINR in dB, with its distribution from -30 to 60 dB."""

    name = "sinr_db"
    label = "SINR (dB)"
    more_is_better = True
    per_user = True
    bins = tuple(n / 2 for n in range(-60, 121))

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return a value for each block and user."""
        return None if blocks.sinr is None else 10 * np.log10(np.maximum(blocks.sinr, _FLOOR))
