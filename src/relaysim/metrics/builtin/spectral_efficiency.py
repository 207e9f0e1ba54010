"""The metric `spectral_efficiency`."""

from relaysim.common.algebra import Array
from relaysim.metrics.builtin.sum_rate import SumRate
from relaysim.transmission.blocks import Blocks


class SpectralEfficiency(SumRate):
    """The sum rate per channel use: Σ log2(1 + SINR), divided by the time slots of a block."""

    name = "spectral_efficiency"
    label = "Spectral efficiency (bit/s/Hz)"
    per_symbol_vector = False

    def measure(self, blocks: Blocks, /) -> Array | None:
        """Sum over the users."""
        rate = super().measure(blocks)
        return None if rate is None else rate / blocks.slots
