"""The metric `ser`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class SymbolErrorRate(Metric):
    """The share of symbols that are decided wrongly."""

    name = "ser"
    label = "Symbol error rate"
    tally = "symbol_errors"
    logarithmic = True
    per_user = True
    counts = "symbol"

    def measure(self, blocks: Blocks, /) -> Array:
        """Return each user's symbol errors."""
        return blocks.symbol_errors
