"""From a dataset and a figure's settings to a chart. Each kind of figure has a file of its own."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from relaysim.common.errors import BadValue, ConfigError
from relaysim.config.figures import CurveStyle, FigureSettings
from relaysim.link.modulation import MODULATIONS
from relaysim.naming import markup
from relaysim.naming.selectors import Row, chosen_in, matching
from relaysim.overlays.points import Points, distinct_legends
from relaysim.report import styles
from relaysim.report.chart import Chart, LineStyle, Series
from relaysim.report.constellations import constellation_chart, traced
from relaysim.report.curves import curves_chart
from relaysim.report.distributions import cdf_chart
from relaysim.report.guides import with_guides
from relaysim.report.heat_maps import heat_map_chart
from relaysim.report.required_snr import required_snr_chart
from relaysim.report.shown import QAM_NOTE, Shown
from relaysim.results.best import as_viewed, choice_note
from relaysim.results.dataset import curve_rows
from relaysim.study.model import Experiment, PlannedFigure

ARROW_NOTE = "Arrows: upper limits, where the measured value is zero."
TINY_NOTE = "Arrows: upper limits, where the measured value is under a millionth of its limit."
_MIXED_NOTE = "Where the choice differs between drops, a best curve has only pooled means."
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


def _fits(style: CurveStyle, rows: list[Row]) -> bool:
    try:
        return bool(matching(rows, style.curve))
    except BadValue:
        return False


def _overlay(legend: str, style: LineStyle, points: Points) -> Series:
    x, y = np.array([points.x, points.y])
    order = np.argsort(x, kind="stable") if style.line else slice(None)
    return Series(legend, style, x[order], y[order], beneath=style.line)


def _notes_on_best(shown: Shown) -> list[str]:
    """Return what a reader must know of the best curves, if there are any."""
    labels = [row["curve"] for row in shown.rows if chosen_in(row)]
    if not labels:
        return []
    notes, data = [choice_note(shown.rows)], shown.dataset.sel(curve=labels, snr_db=shown.snrs)
    if shown.users or shown.figure.kind == "cdf":
        notes.append(_MIXED_NOTE)
    used = data["best_modulation"].values.flat if "best_modulation" in data else ()
    return notes + [QAM_NOTE for name in used if name and MODULATIONS[name].needs_gain]


def chart_of(dataset: xr.Dataset, plot: PlannedFigure, math: bool) -> Chart:
    """Return the chart of a figure that needs nothing but a dataset."""
    dataset, figure = as_viewed(dataset, plot.settings)
    if plot.settings.best:  # a style may be for curves that are gone
        rows = curve_rows(dataset)
        left = tuple(style for style in figure.styles if _fits(style, rows))
        figure = figure.model_copy(update={"styles": left})
    shown = Shown(dataset, figure)
    chart = _KINDS[figure.kind](shown)
    legends = distinct_legends(plot.overlays, (series.legend for series in chart.series))
    looks = styles.overlay_styles(points.style for points in plot.overlays)
    overlays = list(map(_overlay, legends, looks, plot.overlays))
    panels = [with_guides(p, figure.guides, math) if figure.guides else p for p in chart.panels]
    chart = replace(
        chart,
        panels=tuple(replace(p, series=(*p.series, *overlays)) for p in panels),
        ylog=figure.logarithmic(shown.metric.logarithmic) and not chart.colour_bar,
        xlog=figure.xscale == "log",
    )
    shown.notes += _notes_on_best(shown)
    if bounded := [y for series in chart.series for y in series.y[series.drawable(chart.ylog)[1]]]:
        shown.notes.append(TINY_NOTE if max(bounded) > 0 else ARROW_NOTE)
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
