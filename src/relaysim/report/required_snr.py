"""The SNR or the power at which a metric reaches a target, against a setting."""

import numpy as np

from relaysim.naming import markup
from relaysim.naming.printing import axis_title, tick
from relaysim.report.chart import Chart, LineStyle, Series
from relaysim.report.curves import positions
from relaysim.report.joining import Line
from relaysim.report.line_charts import line_panels
from relaysim.report.shown import Shown
from relaysim.report.wording import as_power, title_of
from relaysim.results import comparison
from relaysim.results.selections import whole

_ROUGH_NOTE = "Dotted bars: the crossing is barely resolved."
_OPEN_NOTE = "A bar that reaches the end of the SNR grid has no limit there."
_NO_CROSSING = "No crossing is resolved on the SNR grid for"


def required_snr_chart(shown: Shown) -> Chart:
    """Return the chart of a figure of kind `required_snr`."""
    figure, dataset = shown.figure, whole(shown.dataset, "a `required_snr`")
    target, (places, categories) = figure.target or 0.0, shown.axis(figure.x)
    key, offset = as_power(shown.rows)

    def points(line: Line, style: LineStyle) -> list[Series]:
        found, missed = [], []
        for row in line.rows:
            (curve,) = comparison.samples(dataset, [[row]], shown.metric.name)
            value, low, high, rough = comparison.required_snr(curve, target)
            if np.isnan(value) and curve.snr_db.size:
                missed.append(row)
            elif rough and figure.intervals:
                shown.notes += [_ROUGH_NOTE, _OPEN_NOTE] if np.isinf(high - low) else [_ROUGH_NOTE]
                low, high = np.clip([low, high], curve.snr_db[0], curve.snr_db[-1])
            found.append((value + offset, low + offset, high + offset, rough))
        for row in missed:
            shown.lacks(shown.name_of(row), _NO_CROSSING)
        x, order = positions(line, figure.x, places)
        y, lows, highs, few = np.array(found)[order].T
        series = Series(line.legend, style, x, y, lows, highs, few > 0)
        return [series] if np.isfinite(y).any() else []

    if unit := markup.literal(shown.metric.label.partition(" (")[2]):
        shown.notes.append(f"The {shown.quantity} is in {unit.replace(')', '', 1)}.")
    return Chart(
        line_panels(shown, [figure.x], False, points, joined=not categories),
        title_of(figure.x, shown.rows),
        f"{axis_title(key)} for {shown.quantity} = {tick('target', target)}",
        categories=categories,
    )
