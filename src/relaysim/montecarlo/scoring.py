"""From blocks that were sent to the values that are tallied for each."""

import numpy as np

from relaysim.common.algebra import Array, over_users
from relaysim.metrics.base import Metric, MetricInfo
from relaysim.montecarlo.curve import Curve
from relaysim.plugins.faults import BadOutput, blame, checked_array, within
from relaysim.transmission.blocks import Blocks


class Scorer:
    """A curve's metrics, ready to measure."""

    def __init__(self, curve: Curve) -> None:
        self._layout = curve.layout
        self._metrics = []
        for ref in curve.all_metrics:
            with within(ref):
                self._metrics.append((ref, ref.build(Metric)))

    def __call__(self, blocks: Blocks) -> Array:
        """Return the values [rows, N]. Those of a metric that does not apply are NaN."""
        _ = blocks.counts, blocks.symbol_errors  # first, so that a fault here is the scheme's
        values = np.zeros((self._layout.rows, len(blocks.h1)))
        for ref, metric in self._metrics:
            try:
                self._enter(values, ref.info, metric.measure(blocks), blocks)
            except (Exception, SystemExit) as error:
                blame(error, ref)
                raise
        return values

    def _enter(
        self, values: Array, metric: MetricInfo, result: Array | None, blocks: Blocks
    ) -> None:
        layout, name = self._layout, metric.name
        if result is None:
            values[layout.total[name] : layout.candidates[name].stop] = np.nan
            return
        if metric.candidates:
            values[layout.candidates[name]] = result.T
            return
        sizes = {"N": values.shape[1], "K": blocks.link.users}
        result = checked_array(result, "its result", ("N K" if metric.per_user else "N",), sizes)
        if result.dtype.kind == "c":
            raise BadOutput("its result is complex; it must be real")
        if metric.per_user:
            by_user = blocks.by_user(result)
            result = by_user if metric.whole_pool else result
            values[layout.users[name]] = by_user.T
            values[layout.total[name]] = over_users(values[layout.users[name]].T)
        else:
            values[layout.total[name]] = result
        if metric.bins:
            below = result.reshape(len(result), -1, 1) <= np.array(metric.bins)
            if metric.per == "user" and blocks.design.active is not None:
                below &= blocks.design.active[..., None]
            values[layout.bins[name]] = below.sum(axis=1).T
