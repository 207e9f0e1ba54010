"""The metric `served_share`."""

from relaysim.common.algebra import Array
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class ServedShare(Metric):
    """The share of blocks in which a user is served. A curve that may leave any out has it."""

    name = "served_share"
    label = "Share of blocks served"
    more_is_better = True
    per_user = True
    whole_pool = True
    uses_settings = ("streams",)

    def measure(self, blocks: Blocks, /) -> Array:
        """Each active stream counts for its share of a user."""
        return blocks.active / int(self.settings.streams)
