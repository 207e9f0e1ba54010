"""Checking a figure or a table against its curves, before anything is simulated."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import prod
from typing import Any, NamedTuple, TypeVar

from relaysim.common.errors import BadValue, at, located, unknown
from relaysim.config.best import Best
from relaysim.config.figures import SNR_AXES, FigureSettings, Style, TableSettings
from relaysim.config.model import validated
from relaysim.metrics.base import MetricInfo, MetricRef
from relaysim.naming import markup
from relaysim.naming.fonts import warn_of_missing
from relaysim.naming.selectors import Parts, Row, chosen_in, distinct, matching, value_of
from relaysim.naming.symbols import unknown_setting
from relaysim.overlays.reading import read_overlay
from relaysim.study.candidates import contests
from relaysim.study.model import PlannedFigure
from relaysim.study.resolution import about
from relaysim.study.rows import users_in

_MAX_PANELS = 12
_Style = TypeVar("_Style", bound=Style)


class Available(NamedTuple):
    """The curves, the SNR points and the metrics that a figure or a table can show."""

    rows: list[Row]
    snrs: Sequence[float]
    metrics: Mapping[str, MetricInfo]
    parts: Mapping[str, Parts]  # of each curve's legend, by its label

    def after(self, best: Best | None, only: dict[str, Any] | None = None) -> list[Row]:
        """Return the curves that `only` selects, or those that `best` makes of them."""
        with about("only"):
            rows = matching(self.rows, only or {})
        if best is None:
            return rows
        with about("best"):
            return [contest.row for contest in contests(rows, self.parts, best, self.metrics)]


def _check_maths(text: str) -> None:
    for is_math, piece in markup.segments(text):
        if is_math:
            from matplotlib.mathtext import MathTextParser

            try:
                MathTextParser("path").parse(f"${piece}$")
            except ValueError:
                raise BadValue(f"Matplotlib cannot set the maths `${piece}$`. Mend it.") from None


def metric_behind(variable: str, metrics: Mapping[str, MetricInfo], key: str) -> MetricInfo:
    """Return the metric that a variable, such as `ser` or `user_ser`, belongs to."""
    known = dict(metrics) | {f"user_{name}": m for name, m in metrics.items() if m.per_user}
    if variable in known:
        return known[variable]
    if (name := variable.removeprefix("user_")) in MetricRef.builtin_names():
        raise BadValue(f"`{name}` is measured on request. Simulate with `metrics: [{name}]`.", key)
    advice = " A metric of your own must stand under `metrics`."
    raise BadValue(unknown("metric", variable, known) + advice, key)


def best_for(
    view: FigureSettings | TableSettings, metrics: Mapping[str, MetricInfo]
) -> Best | None:
    """Return the `best` of a figure or a table, by its own metric unless it names another."""
    variable, key = (
        (view.metric, "metric")
        if isinstance(view, FigureSettings)
        else (view.metrics[0], "metrics")
    )
    return view.best and view.best.by_default(metric_behind(variable, metrics, key).name)


def _check_metric(figure: FigureSettings, metrics: Mapping[str, MetricInfo]) -> bool:
    """Return whether the y axis is logarithmic."""
    metric = metric_behind(figure.metric, metrics, "metric")
    per_user = figure.metric != metric.name
    if per_user and figure.kind in ("cdf", "required_snr"):
        raise BadValue(f"a `{figure.kind}` pools the users. Write `{metric.name}`.", "metric")
    if figure.panels == "user" and not per_user:
        raise BadValue("a panel for each user needs a metric such as `user_ser`", "panels")
    if figure.kind == "cdf" and not metric.bins:
        advice = "Take `sinr_db`, `rate`, or a metric of your own that has `bins`."
        raise BadValue(f"`{metric.name}` has no distribution. {advice}", "metric")
    if metric.logarithmic and figure.target is not None and figure.target <= 0:
        raise BadValue("it must be greater than 0", "target")
    logarithmic = figure.logarithmic(metric.logarithmic)
    for key, is_log in (("xlim", figure.xscale == "log"), ("ylim", logarithmic)):
        if is_log and (limits := getattr(figure, key)) and limits[0] <= 0:
            raise BadValue("it must be positive on a logarithmic axis", key)
    if figure.guides and not (logarithmic and figure.x in SNR_AXES and figure.xscale == "linear"):
        raise BadValue("a guide needs a logarithmic y axis, and decibels on the x axis", "guides")
    return logarithmic


def _chosen(view: FigureSettings | TableSettings, available: Available) -> list[Row]:
    """Return the curves that a figure or a table shows, if they have the SNRs that it asks for."""
    if missing := sorted(set(view.at_snr_db or ()) - set(available.snrs)):
        fix = "Add it to snr_db."
        if (noise_dbm := distinct(available.rows, "noise_dbm")[0]) is not None:
            fix = f"This is an SNR. For {missing[0]:g} dBm, write {missing[0] - noise_dbm:g}."
        raise BadValue(f"no curve is run at {missing[0]:g} dB. {fix}", "at_snr_db")
    return available.after(best_for(view, available.metrics), view.only)


def _has_bits(row: Row) -> bool:
    """Return whether a curve has one number of information bits, which a best may not have."""
    coded = ("code_rate", "block_length") if row["code"] != "none" else ()
    keys = ("modulation", "users", "streams", "code", *coded)
    return all(value_of(row, key) is not None for key in keys)


def _check_axes(figure: FigureSettings, rows: list[Row], snrs: Sequence[float]) -> None:
    for key, others in (("x", SNR_AXES), ("y", ["snr_db"]), ("panels", ["snr_db", "user"])):
        known = dict.fromkeys([*others, *(name for row in rows for name in row)])
        if (name := getattr(figure, key)) is not None and name not in known:
            raise BadValue(unknown_setting("setting", name, known), key)
        if any(name in chosen_in(row) for row in rows):
            raise BadValue(f"a best curve has chosen its `{name}`. Show another setting.", key)
    if figure.x == "ebn0_db" and not all(map(_has_bits, rows)):
        message = "the candidates of a best curve differ in their bits, so it has no one Eb/N0"
        raise BadValue(f"{message}. Draw it against snr_db.", "x")
    if figure.x == "bs_power_dbm" and None in distinct(rows, "noise_dbm"):
        raise BadValue("an axis in dBm needs `noise_dbm` in every curve", "x")
    points = len(figure.at_snr_db or snrs)
    if key := figure.panels or "":
        counts = {"snr_db": points, "user": max(map(users_in, rows))}
        has_snr_axis = figure.kind != "cdf" and (figure.x in SNR_AXES or figure.target is not None)
        on_an_axis = has_snr_axis if key == "snr_db" else key == figure.x
        if on_an_axis or counts.get(key, len(distinct(rows, key))) > _MAX_PANELS:
            message = f"choose a setting that is on no axis, with at most {_MAX_PANELS} values"
            raise BadValue(message, "panels")
    if figure.kind in ("heatmap", "constellation"):
        axes = (figure.x, figure.y) if figure.y else ()
        cells = prod(points if key == "snr_db" else len(distinct(rows, key)) for key in axes)
        if len(rows) * points > _MAX_PANELS * cells:
            raise BadValue(
                f"this would take over {_MAX_PANELS} panels. Choose with `at_snr_db` and `only`.",
                "kind",
            )


def _checked_style(style: _Style) -> _Style:
    """Return a style with its colour as `#rrggbb`."""
    if style.colour == "auto":
        return style
    from matplotlib.colors import CSS4_COLORS, is_color_like, to_hex

    if not is_color_like(style.colour):
        raise BadValue(unknown("colour", style.colour, CSS4_COLORS))
    return style.model_copy(update={"colour": to_hex(style.colour)})


@contextmanager
def _placed(values: Any, place: Any) -> Iterator[None]:
    try:
        yield
    except BadValue as error:
        key = located(values, error.keys[0]) if error.keys[0] in values else place
        raise at(key, str(error)) from None


def plan_table(values: Any, available: Available, place: Any) -> TableSettings:
    """Return a validated table."""
    table = validated(TableSettings, values, place)
    with _placed(values, place):
        _chosen(table, available)
        for variable in table.metrics:
            metric_behind(variable, available.metrics, "metrics")
    return table


def plan_figure(
    stem: str, values: Any, available: Available, math: bool, place: Any
) -> PlannedFigure:
    """Return a validated figure, with the points of its overlays."""
    figure = validated(FigureSettings, values, place)
    with _placed(values, place):
        rows = _chosen(figure, available)
        in_dbm = None not in distinct(rows, "noise_dbm")
        if in_dbm and figure.kind == "curves" and "x" not in values:
            figure = figure.model_copy(update={"x": "bs_power_dbm"})
        logarithmic = _check_metric(figure, available.metrics)
        scaled = figure.model_copy(update={"yscale": "log" if logarithmic else "linear"})
        _check_axes(figure, rows, available.snrs)
        with about("styles"):
            styles = tuple(map(_checked_style, figure.styles))
            for style in styles:
                matching([*available.rows, *filter(chosen_in, rows)], style.curve)
        with about("overlays"):
            overlays = map(_checked_style, figure.overlays)
            points = [p for item in overlays for p in read_overlay(item, math, scaled)]
            if logarithmic and any(min(found.y) < 0 for found in points):
                raise BadValue("an overlay has negative values, which a log axis cannot show")
        titles = [text or "" for text in (figure.title, figure.xlabel, figure.ylabel)]
        titles += [guide.label or "" for guide in figure.guides]
        legends = [found.legend for found in points] + [row["legend"] for row in available.rows]
        if math:
            with about("math_labels"):
                for text in [markup.from_user(title, math) for title in titles] + legends:
                    _check_maths(text)
    warn_of_missing("".join([*titles, figure.caption, *legends]), "figures")
    settings = figure.model_copy(update={"overlays": (), "styles": styles})
    return PlannedFigure(stem=stem, settings=settings, overlays=tuple(points))
