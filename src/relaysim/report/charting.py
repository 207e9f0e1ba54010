"""From a dataset and a figure's settings to a chart. Each kind of figure has a file of its own."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from relaysim.common.errors import ConfigError
from relaysim.config.figures import FigureSettings
from relaysim.naming import markup
from relaysim.overlays.points import distinct_legends
from relaysim.report import styles
from relaysim.report.chart import Chart, Series
from relaysim.report.constellations import constellation_chart, traced
from relaysim.report.curves import curves_chart
from relaysim.report.distributions import cdf_chart
from relaysim.report.heat_maps import heat_map_chart
from relaysim.report.required_snr import required_snr_chart
from relaysim.report.shown import Shown
from relaysim.study.model import Experiment, PlannedFigure

ARROW_NOTE = "Arrows: upper limits, where the measured value is zero."
_KINDS = {
    "curves": curves_chart,
    "cdf": cdf_chart,
    "heatmap": heat_map_chart,
    "required_snr": required_snr_chart,
}


def with_layout(chart: Chart, figure: FigureSettings, math: bool, notes: str = "") -> Chart:
    """Return a chart with the titles, ranges and layout that a figure's settings give it."""
    xlabel, ylabel = (
        usual if given is None else markup.from_user(given, math)
        for given, usual in ((figure.xlabel, chart.xlabel), (figure.ylabel, chart.ylabel))
    )
    return replace(
        chart,
        xlabel=xlabel,
        ylabel=ylabel,
        title=markup.from_user(figure.title or "", math),
        xlim=figure.xlim or chart.xlim,
        ylim=None if chart.colour_bar else figure.ylim or chart.ylim,
        legend=figure.legend,
        width=figure.columns,
        footnote=f"{chart.footnote} {notes}".strip() if figure.notes else "",
    )


def chart_of(dataset: xr.Dataset, plot: PlannedFigure, math: bool) -> Chart:
    """Return the chart of a figure that needs nothing but a dataset."""
    figure = plot.settings
    shown = Shown(dataset, figure)
    chart = _KINDS[figure.kind](shown)
    legends = distinct_legends(plot.overlays, (series.legend for series in chart.series))
    overlays = [
        Series(legends[n], styles.overlay_style(n), np.array(points.x), np.array(points.y))
        for n, points in enumerate(plot.overlays)
    ]
    chart = replace(
        chart,
        panels=tuple(replace(p, series=(*p.series, *overlays)) for p in chart.panels),
        ylog=figure.logarithmic(shown.metric.logarithmic) and not chart.colour_bar,
        xlog=figure.xscale == "log",
    )
    if any(series.drawable(chart.ylog)[1].any() for series in chart.series):
        shown.notes.append(ARROW_NOTE)
    if chart.ylog and any(series.high is None and (series.y == 0).any() for series in chart.series):
        shown.notes.append("Points at zero are left out.")
    return with_layout(chart, figure, math, shown.footnote())


def experiment_chart(
    experiment: Experiment, plot: PlannedFigure, dataset: xr.Dataset, store: Path
) -> Chart:
    """Return the chart of any figure of an experiment. A trace finds its codebook in `store`."""
    if plot.settings.kind in _KINDS:
        return chart_of(dataset, plot, experiment.math_labels)
    shown = Shown(dataset, plot.settings)
    if not (traces := traced(shown, experiment.curves, store)):
        raise ConfigError(f"{experiment.name}: no curve of {plot.stem} is run at its `at_snr_db`")
    chart = constellation_chart(traces)
    return with_layout(chart, plot.settings, experiment.math_labels, shown.footnote())
