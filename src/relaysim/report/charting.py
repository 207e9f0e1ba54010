"""From a dataset and a figure's settings to a chart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from relaysim.config.figures import FigureSettings
from relaysim.config.settings import Settings
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.base import MetricInfo
from relaysim.montecarlo.intervals import FEW_BLOCKS
from relaysim.naming import markup
from relaysim.naming.selectors import Row, distinct, matching, varying
from relaysim.naming.symbols import axis_title, describe, is_missing, value_markup
from relaysim.report import styles
from relaysim.report.chart import Chart, LineStyle, Panel, Series
from relaysim.results.dataset import curve_rows
from relaysim.results.legends import Parts, legend_parts
from relaysim.results.unstacking import place, reads, swept
from relaysim.results.variables import metrics_of, resting_on
from relaysim.study.figures import metric_shown
from relaysim.study.model import PlannedFigure

QAM_NOTE = "QAM users are given their gain, which takes pilots or signalling."
FEW_NOTE = f"Dotted bars: the point rests on fewer than {FEW_BLOCKS} blocks."
_SIZES = ("bs_antennas", "relay_antennas", "users")
_ANALYSIS_NOTE = "Markers: simulation. Lines: SINR-based analysis."


@dataclass(frozen=True)
class _Line:
    """Curves that differ only in the setting on the x axis, at one SNR and for one user."""

    legend: str
    rows: tuple[Row, ...]
    snr_db: float | None
    user: int | None


def _without(parts: Parts, *keys: str | None) -> str:
    """Return a legend without what the axis or the panel's title already says."""
    return ", ".join(text for key, text in parts.items() if key == "scheme" or key not in keys)


def _lines(
    rows: list[Row],
    figure: FigureSettings,
    snrs: list[float],
    legends: dict[str, Parts],
    per_user: bool,
) -> Iterator[_Line]:
    groups: dict[Any, list[Row]] = {}
    keys = swept(rows)
    steps = len(distinct(rows, figure.x))
    along = [  # sizes that grow with the one on the axis belong to the same line
        key
        for key in _SIZES
        if figure.x in _SIZES and len({place(r, [key, figure.x]) for r in rows}) == steps
    ]
    others = [key for key in keys if key not in (figure.x, *along)]
    for row in rows:
        line = row["curve"] if figure.x == "snr_db" else place(row, others)
        groups.setdefault(line, []).append(row)
    for group in groups.values():
        legend, *rest = {
            _without(legends[r["curve"]], figure.x, figure.panels, *along) for r in group
        }
        if rest:
            schemes = distinct(group, "scheme")  # each has its own label, so none fits the line
            legend = markup.literal(schemes[0]) if len(schemes) == 1 else "All schemes"
        users = range(1, 1 + max(row["users"] for row in group))
        for snr_db in [None] if figure.x == "snr_db" else snrs:
            for user in users if per_user else [None]:
                at_snr = f", {snr_db:g} dB" if snr_db is not None and len(snrs) > 1 else ""
                of_user = f", user {user}" if user else ""
                yield _Line(legend + at_snr + of_user, tuple(group), snr_db, user)


def _styles(lines: list[_Line]) -> dict[str, LineStyle]:
    """Give the plain style to the variant of each scheme that is nearest to the defaults."""
    base, chosen = styles.scheme_styles(line.rows[0]["scheme"] for line in lines), {}
    for scheme, style in base.items():
        own = {line.legend: line.rows[0] for line in lines if line.rows[0]["scheme"] == scheme}
        keys = set(varying(list(own.values()))) & set(Settings.model_fields) - {"codebook"}
        unusual = {
            legend: any(row[key] != Settings.model_fields[key].default for key in keys)
            for legend, row in own.items()
        }
        for number, legend in enumerate(sorted(own, key=unusual.__getitem__)):
            chosen[f"{scheme} {legend}"] = styles.variant(style, number)
    return chosen


def _series(data: xr.Dataset, line: _Line, key: str, metric: str, xs: dict[Any, float]) -> Series:
    names = [metric, f"{metric}_low", f"{metric}_high", "few"]
    part = data[[*names, "blocks"]].sel(curve=[row["curve"] for row in line.rows])
    part = part.sel(user=line.user) if line.user else part
    if line.snr_db is None:
        part = part.isel(curve=0, snr_db=part["blocks"].values[0] > 0)
        return Series(
            line.legend, LineStyle(""), part["snr_db"].values, *(part[n].values for n in names)
        )
    values = [part[name].sel(snr_db=line.snr_db).values for name in names]
    if not reads(line.rows[0], key):  # a level line for a scheme that ignores the setting
        x = np.array(sorted(xs.values()))
        return Series(line.legend, LineStyle(""), x, *(np.full(len(x), v[0]) for v in values))
    x = np.array([xs[place(row, [key])[0]] for row in line.rows])
    return Series(line.legend, LineStyle(""), np.sort(x), *(v[np.argsort(x)] for v in values))


def _on_few_blocks(data: xr.Dataset, metric: MetricInfo, variable: str) -> xr.DataArray:
    """Return which points of a variable rest on a few blocks. One without errors rests on none."""
    if "group_sums" not in data:
        return xr.zeros_like(data[variable], bool)
    few = resting_on(data, metric) < FEW_BLOCKS
    if variable != metric.name and metric.counts:
        # A user has no sums of its own here. Ten blocks put the lower limit at 0.48 of a rate.
        few = few | (data[f"{variable}_low"] < 0.48 * data[variable])
    return (data[variable] > 0) & few


def _sampling_notes(data: xr.Dataset, rows: list[Row], panels: list[Panel]) -> list[str]:
    notes = []
    if any(np.any(series.few) for panel in panels for series in panel.series):
        notes.append(FEW_NOTE)
    if "drops" in data:  # datasets of the first release have none
        shown = data[["drops", "blocks"]].sel(curve=[row["curve"] for row in rows])
        drops = shown["drops"].values[shown["drops"].values < shown["blocks"].values]
        if drops.size:
            span = " to ".join(dict.fromkeys(f"{n:.0f}" for n in (drops.min(), drops.max())))
            notes.append(f"Independent drops: {span}.")
    return notes


def _x_axis(rows: list[Row], key: str) -> tuple[dict[Any, float], tuple[str, ...]]:
    """Return where each value of the x setting goes, and their names if they are not numbers."""
    if key == "snr_db":
        return {}, ()
    values = distinct([row for row in rows if reads(row, key)] or rows, key)
    if not any(isinstance(value, str | bool) or is_missing(value) for value in values):
        return {value: float(value) for value in values}, ()
    names = tuple(value_markup(key, value) for value in values)
    return {value: float(n) for n, value in enumerate(values)}, names


def _panels(
    rows: list[Row], key: str | None, snrs: list[float]
) -> list[tuple[str, list[Row], list[float]]]:
    if key is None:
        return [("", rows, snrs)]
    if key == "snr_db":
        return [(describe(key, snr_db)[1], rows, [snr_db]) for snr_db in snrs]
    return [
        (
            describe(key, value)[1],
            [r for r in rows if not reads(r, key) or place(r, [key]) == (value,)],
            snrs,
        )
        for value in distinct([row for row in rows if reads(row, key)] or rows, key)
    ]


def chart_of(dataset: xr.Dataset, plot: PlannedFigure, math: bool) -> Chart:
    """Return the chart of a figure."""
    figure, rows = plot.settings, matching(curve_rows(dataset), plot.settings.only)
    snrs = list(figure.at_snr_db or dataset["snr_db"].values.tolist())
    data = dataset.reset_coords(drop=True).sel(snr_db=snrs)
    xs, categories = _x_axis(rows, figure.x)
    metric, legends = metric_shown(figure, metrics_of(dataset)), legend_parts(dataset, rows)
    data["few"] = _on_few_blocks(data, metric, figure.metric)
    parts = [
        (title, list(_lines(shown, figure, at, legends, figure.metric != metric.name)))
        for title, shown, at in _panels(rows, figure.panels, snrs)
    ]
    chosen = _styles([line for _, lines in parts for line in lines])
    overlays = [
        Series(points.legend, styles.overlay_style(n), np.array(points.x), np.array(points.y))
        for n, points in enumerate(plot.overlays)
    ]
    panels = []
    for title, lines in parts:
        drawn = []
        for line in lines:
            style = chosen[f"{line.rows[0]['scheme']} {line.legend}"]
            if figure.analysis:
                theory = _series(data, line, figure.x, "sinr_ber", xs)
                drawn.append(Series("", replace(style, marker=""), theory.x, theory.y))
            style = replace(style, line=not (figure.analysis or categories))
            drawn.append(replace(_series(data, line, figure.x, figure.metric, xs), style=style))
        panels.append(Panel(title, (*drawn, *overlays)))

    notes = [_ANALYSIS_NOTE] if figure.analysis else []
    if any(MODULATIONS[row["modulation"]].needs_gain for row in rows):
        notes.append(QAM_NOTE)
    notes += _sampling_notes(data, rows, panels)
    ylabel = markup.literal(metric.label)
    if figure.x != "snr_db" and len(snrs) == 1:
        ylabel += f" at {snrs[0]:g} dB"
    return Chart(
        panels=tuple(panels),
        xlabel=axis_title(figure.x)
        if figure.xlabel is None
        else markup.from_user(figure.xlabel, math),
        ylabel=ylabel if figure.ylabel is None else markup.from_user(figure.ylabel, math),
        ylog=figure.logarithmic(metric.logarithmic),
        xlog=figure.xscale == "log",
        xlim=figure.xlim,
        ylim=figure.ylim,
        categories=categories,
        title=markup.from_user(figure.title or "", math),
        footnote=" ".join(notes),
    )
