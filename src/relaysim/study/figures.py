"""Checking a figure against the curves that it will show, before anything is simulated."""

from collections.abc import Mapping, Sequence
from typing import Any

from relaysim.common.errors import BadValue, at, located, unknown
from relaysim.common.fonts import warn_of_missing
from relaysim.config.figures import FigureSettings
from relaysim.config.model import validated
from relaysim.metrics.base import MetricInfo
from relaysim.naming import markup
from relaysim.naming.selectors import Row, distinct, matching, require_setting
from relaysim.study.model import PlannedFigure
from relaysim.study.overlays import read_overlay
from relaysim.study.resolution import about
from relaysim.study.rows import metric_infos

_MAX_PANELS = 12


def _check_maths(text: str) -> None:
    for is_math, piece in markup.segments(text):
        if is_math:
            from matplotlib.mathtext import MathTextParser

            try:
                MathTextParser("path").parse(f"${piece}$")
            except ValueError:
                raise BadValue(f"Matplotlib cannot set the maths `${piece}$`. Mend it.") from None


def metric_shown(figure: FigureSettings, metrics: Mapping[str, MetricInfo]) -> MetricInfo:
    """Return the metric behind a figure's y axis."""
    known = dict(metrics) | {f"user_{name}": m for name, m in metrics.items() if m.per_user}
    if figure.metric not in known:
        advice = " Any other, such as bicm_rate or your own, must stand under `metrics`."
        raise BadValue(unknown("metric", figure.metric, known) + advice, "metric")
    return known[figure.metric]


def _check_scales(figure: FigureSettings, metrics: Mapping[str, MetricInfo]) -> bool:
    """Return whether the y axis is logarithmic."""
    logarithmic = figure.logarithmic(metric_shown(figure, metrics).logarithmic)
    for key, is_log in (("xlim", figure.xscale == "log"), ("ylim", logarithmic)):
        if is_log and (limits := getattr(figure, key)) and limits[0] <= 0:
            raise BadValue("it must be positive on a logarithmic axis", key)
    return logarithmic


def plan_figure(
    stem: str,
    values: Any,
    rows: list[Row],
    snrs: Sequence[float],
    math: bool,
    place: Any,
    metrics: Mapping[str, MetricInfo] | None = None,
) -> PlannedFigure:
    """Return a validated figure of the curves `rows`, which have the SNR points `snrs`."""
    figure = validated(FigureSettings, values, place)
    try:
        logarithmic = _check_scales(figure, metrics or metric_infos(()))
        scaled = figure.model_copy(update={"yscale": "log" if logarithmic else "linear"})
        with about("only"):
            shown = matching(rows, figure.only)
        for key in ("x", "panels"):
            if (name := getattr(figure, key)) not in (None, "snr_db"):
                with about(key):
                    require_setting(rows, name)
        if missing := sorted(set(figure.at_snr_db or ()) - set(snrs)):
            raise BadValue(f"no curve is run at {missing[0]:g} dB. Add it to snr_db.", "at_snr_db")
        if figure.panels:
            by_snr = figure.panels == "snr_db"
            count = len((figure.at_snr_db or snrs) if by_snr else distinct(shown, figure.panels))
            if count > _MAX_PANELS or figure.panels == figure.x:
                message = f"choose a setting other than x, with at most {_MAX_PANELS} values"
                raise BadValue(message, "panels")
        with about("overlays"):
            points = [
                found for item in figure.overlays for found in read_overlay(item, math, scaled)
            ]
            if logarithmic and any(min(found.y) < 0 for found in points):
                raise BadValue("an overlay has negative values, which a log axis cannot show")
        if math:
            with about("math_labels"):
                titles = [
                    markup.from_user(text or "", math)
                    for text in (figure.title, figure.xlabel, figure.ylabel)
                ]
                for text in [*titles, *(p.legend for p in points), *(r["legend"] for r in rows)]:
                    _check_maths(text)
    except BadValue as error:
        key = located(values, error.keys[0]) if error.keys[0] in values else place
        raise at(key, str(error)) from None
    texts = [figure.title, figure.xlabel, figure.ylabel, figure.caption]
    texts += [*(found.legend for found in points), *(row["legend"] for row in rows)]
    warn_of_missing("".join(filter(None, texts)), "figures")
    return PlannedFigure(
        stem=stem, settings=figure.model_copy(update={"overlays": ()}), overlays=tuple(points)
    )
