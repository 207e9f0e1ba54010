"""The metric `outage`."""

from relaysim.common.algebra import Array, over_users
from relaysim.metrics.base import Metric
from relaysim.transmission.blocks import Blocks


class Outage(Metric):
    """The share of users whose SINR is below `outage_threshold_db`."""

    name = "outage"
    label = "Outage probability"
    tally = "outages"
    logarithmic = True
    counts = "user"
    uses_settings = ("outage_threshold_db",)

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Return the users in outage."""
        if blocks.sinr is None:
            return None
        threshold = 10 ** (self.settings.outage_threshold_db / 10)
        return over_users(1.0 * ((blocks.sinr < threshold) & blocks.active))
