"""The cumulative distribution of a metric."""

import numpy as np

from relaysim.report.chart import Chart, LineStyle, Series
from relaysim.report.curves import metric_label
from relaysim.report.joining import Line
from relaysim.report.line_charts import line_panels
from relaysim.report.shown import Shown
from relaysim.results.variables import with_limits

_UNSEEN = 0.001  # a tail that holds less cannot be seen on a linear axis


def cdf_chart(shown: Shown) -> Chart:
    """Return the chart of a figure of kind `cdf`. It is exact at the metric's bins."""
    metric, linear = shown.metric, shown.figure.yscale != "log"
    data = with_limits(shown.dataset, metric, f"{metric.name}_cdf")
    bins = data[f"{metric.name}_bin"].values
    chosen = data["value"].sel(curve=[row["curve"] for row in shown.rows], snr_db=shown.snrs)
    shares = chosen.values.reshape(-1, len(bins))
    begun = (shares > (_UNSEEN if linear else 0)).any(axis=0)
    unfinished = (shares < 1 - _UNSEEN).any(axis=0)
    used = slice(max(begun.argmax() - 1, 0), unfinished.sum() + 1)
    if shown.figure.xlim or not begun.any():
        used = slice(None)

    def points(line: Line, style: LineStyle) -> list[Series]:
        part = shown.of(line, data).isel(curve=0)
        value, low, high = (part[name].values[used] for name in ("value", "low", "high"))
        value = value if linear else np.where(value > 0, value, np.nan)
        return [Series(line.legend, style, bins[used], value, low, high, dense=True)]

    return Chart(
        line_panels(shown, [], True, points),
        metric_label(shown, False),
        "CDF" + (f" at {shown.point_name(shown.snrs[0])}" if len(shown.snrs) == 1 else ""),
        ylim=(0.0, 1.0) if linear else None,
    )
