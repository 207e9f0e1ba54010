"""The metrics that a dataset holds and a figure can show."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    """A mean over blocks: the sum of `tally`, over `per` trials in each block."""

    tally: str
    per: Literal["block", "user", "symbol", "bit"]
    title: str
    proportion: bool = False
    logarithmic: bool = False


METRICS = {
    "ser": Metric("symbol_errors", "symbol", "Symbol error rate", True, True),
    "ber": Metric("bit_errors", "bit", "Bit error rate", True, True),
    "bler": Metric("block_errors", "block", "Block error rate", True, True),
    "outage": Metric("outages", "user", "Outage probability", True, True),
    "sinr_ber": Metric("sinr_ber", "block", "SINR-based bit error probability", True, True),
    "mse": Metric("mse", "block", "MSE per symbol vector", False, True),
    "sum_rate": Metric("sum_rate", "block", "Sum rate (bit per channel use)"),
    "bs_power_used": Metric("bs_power", "block", "BS power used"),
    "relay_power_used": Metric("relay_power", "block", "Relay power used"),
    "iterations": Metric("iterations", "block", "Iterations per design"),
    "unconverged_share": Metric("unconverged", "block", "Share of unconverged designs"),
    "two_cycle_share": Metric("two_cycles", "block", "Share of designs in a two-cycle"),
}
