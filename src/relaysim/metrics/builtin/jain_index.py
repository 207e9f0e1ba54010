"""The metric `jain_index`."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.metrics.builtin.rate import user_rates
from relaysim.transmission.blocks import Blocks


class JainIndex(Metric):
    """(Σ R)² / (K Σ R²) of a block's rates: 1 if all are equal, 1/K if one user has everything."""

    name = "jain_index"
    label = "Jain's fairness index"
    more_is_better = True

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return each block's index. Rates that are all zero are equal."""
        if (rates := user_rates(blocks)) is None:
            return None
        squares = np.mean(rates**2, axis=1)
        index = np.ones(len(rates))
        np.divide(rates.mean(axis=1) ** 2, squares, out=index, where=squares > 0)
        return index
