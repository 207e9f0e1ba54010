"""Private: the built-in metrics. Each module defines one, and gives it its name."""

STANDARD = (
    *("ser", "ber", "bler", "outage", "sinr_ber", "mse", "sum_rate"),
    *("bs_power_used", "relay_power_used", "iterations", "unconverged_share", "two_cycle_share"),
)
"""Those that every curve has. Points stop on the first. Any other is named in `metrics`."""

SERVED, OFF = "served_share", "off_share"
"""The metrics that say how many streams carried data, among which error rates are counted."""

RARE = ("ser", "ber", "outage")
"""Those that `estimator: rare_event` takes from its populations. All others are plain means."""
