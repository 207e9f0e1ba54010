"""Drawing a dataset or a trace from Python."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr

from relaysim.common.errors import ConfigError, unknown
from relaysim.config.figures import FigureSettings
from relaysim.config.model import validated
from relaysim.report import drawing, page
from relaysim.report.chart import Chart
from relaysim.report.charting import chart_of, with_layout
from relaysim.report.constellations import constellation_chart
from relaysim.report.destinations import destination
from relaysim.report.figure_files import SUFFIXES, save_chart
from relaysim.report.given_axes import draw_into
from relaysim.results.selections import to_show
from relaysim.results.traces import Trace
from relaysim.results.views import available_in, views_of
from relaysim.study.document import anchored
from relaysim.study.figures import plan_figure

_SCREEN_DPI = 200  # a column is only 3.5 inches wide
_CONTENT = frozenset({"kind", "metric", "x"})
_NO_FIGURES = "this dataset knows no figures: only one that comes straight from `simulate` does"


def _chart(
    given: xr.Dataset | xr.DataArray, name: str | None, math: bool | None, keys: dict[str, Any]
) -> Chart:
    dataset = to_show(given, "plot")
    views = views_of(dataset)
    math = views.math_labels if math is None else math
    known = {item.stem.removeprefix("figure-"): item for item in views.figures}
    if name is not None and name not in known:
        raise ConfigError(unknown("figure", name, known) if known else _NO_FIGURES)
    base = known.get(name or "figure") if name or not keys.keys() & _CONTENT else None
    values = (
        base.settings.model_dump(exclude_defaults=True) | {"x": base.settings.x} if base else {}
    )
    if isinstance(given, xr.DataArray):
        values["metric"] = str(given.name)
    values |= anchored(keys, Path())
    if validated(FigureSettings, values, "plot").kind == "constellation":
        raise ConfigError("a dataset holds no symbols. For a constellation, plot a `trace`.")
    planned = plan_figure("figure", values, available_in(dataset), math, "plot")
    if base and "overlays" not in keys:
        planned = planned.model_copy(update={"overlays": base.overlays})
    return chart_of(dataset, planned, math)


def _own_axes(chart: Chart) -> Any:
    from matplotlib import pyplot

    figure = pyplot.figure(dpi=_SCREEN_DPI)
    with drawing.house_style():
        axes = page.lay_out(chart, figure)
        for ax in figure.axes:  # ticks are made when they are drawn, outside this style
            ax.tick_params(which="both", labelsize=8, labelfontfamily=drawing.STYLE["font.family"])
        figure.draw_without_rendering()
    return axes[0] if len(axes) == 1 else np.array(axes)


def plot(
    dataset: xr.Dataset | xr.DataArray | Trace,
    ax: Any = None,
    *,
    name: str | None = None,
    save: str | Path | None = None,
    math_labels: bool | None = None,
    **figure: Any,
) -> Any:
    """Draw a dataset with its intervals as the workflow would, and return the axes.

    It has Matplotlib embed fonts as TrueType from now on, since IEEE's checker rejects Type 3.

    Args:
        dataset: from `simulate` or `load`, or a selection of one. A single variable such as
            `dataset.ser` has no intervals. A `Trace` gives its constellation.
        ax: Matplotlib axes to draw into, or one per panel. By default, a new pyplot figure.
        name: one of the `more_figures` that `simulate` was given. By default its `figure` is
            drawn, unless you choose `kind`, `metric` or `x`.
        save: a `.pdf`, `.png` or `.tex` file to write the figure to. A name without a suffix
            gets all three.
        math_labels: whether `$…$` in `title`, `xlabel`, `ylabel` and overlay labels is maths.
        **figure: the keys of `figure:` in a config, such as `kind`, `metric`, `x`, `best`,
            `styles`, `overlays` and `guides`.
    """
    if isinstance(dataset, Trace):
        settings = validated(FigureSettings, {"kind": "constellation"} | figure, "plot")
        if settings.kind != "constellation" or settings.only or settings.at_snr_db or name:
            raise ConfigError(
                "a trace is drawn as the constellation of its one curve and SNR. Remove `kind`, "
                "`name`, `only` and `at_snr_db`."
            )
        chart = with_layout(constellation_chart([("", dataset)]), settings, bool(math_labels))
    else:
        chart = _chart(dataset, name, math_labels, figure)
    if save is not None:
        stem, suffixes = destination(save, SUFFIXES)
        save_chart(chart, stem, stem.name, suffixes)
    if ax is None:
        ax = _own_axes(chart)
    else:
        draw_into(list(np.ravel(ax)), chart)
    # Matplotlib reads these when the caller saves, and has no such setting for one figure.
    mpl.rcParams.update({"pdf.fonttype": 42, "ps.fonttype": 42})
    return ax
