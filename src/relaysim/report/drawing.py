"""Charts in Matplotlib, sized and set for a column of an IEEE journal."""

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, NullFormatter

from relaysim.common import fonts
from relaysim.naming.markup import segments
from relaysim.report.chart import Chart, LineStyle, Panel, Series

COLUMN, PAGE = 3.5, 7.16  # inches
_PANEL_HEIGHT = 2.75
_CLEARANCE = 4  # points between a legend and the nearest data

STYLE: Any = {
    "font.family": list(fonts.FIGURE_FAMILIES),
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.fontsize": 7.5,
    "legend.framealpha": 1,
    "legend.fancybox": False,
    "legend.edgecolor": "0.7",
    "legend.labelspacing": 0.25,
    "legend.borderpad": 0.35,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "patch.linewidth": 0.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


def house_style() -> AbstractContextManager[None]:
    """Return a context with our style, whatever the user's matplotlibrc says."""
    defaults = {k: v for k, v in mpl.rcParamsDefault.items() if k not in ("backend", "interactive")}
    return mpl.rc_context(defaults | STYLE)


def text_of(markup: str) -> str:
    """Return markup as Matplotlib reads it."""
    pieces = list(segments(fonts.settable(markup)))
    # Beside maths, a backslash would escape the dollar sign that follows it.
    slash = r"$\backslash$" if any(is_math for is_math, _ in pieces) else "\\"
    return "".join(
        f"${text}$" if is_math else text.replace("\\", slash).replace("$", r"\$")
        for is_math, text in pieces
    )


def give_fonts(texts: Iterable[Text]) -> None:
    """Add installed fonts to the texts that need them, such as Chinese or Japanese ones."""
    for text in texts:
        needed, _ = fonts.fallback(text.get_text())
        for font in needed:
            if not any(entry.fname == str(font.path) for entry in fontManager.ttflist):
                fontManager.addfont(font.path)
        if needed:
            added, own = [font.family for font in needed], text.get_fontfamily()
            # Beside maths, Matplotlib looks in the first font alone.
            beside_maths = "$" in text.get_text().replace(r"\$", "")
            text.set_fontfamily([*added, *own] if beside_maths else [*own, *added])


def _style(style: LineStyle) -> dict[str, Any]:
    hollow = style.fill == "none"
    return {
        "color": style.colour,
        "linestyle": ((0, style.dashes) if style.dashes else "-") if style.line else "none",
        "linewidth": 1.0,
        "marker": style.marker or "none",
        "markersize": 5.5 if style.marker == "*" else 3.8,
        "markeredgewidth": 0.7,
        "fillstyle": "full" if hollow else style.fill,
        "markerfacecolor": "none" if hollow else style.colour,
        "markerfacecoloralt": "white",
    }


def _draw_series(ax: Axes, series: Series, logarithmic: bool) -> Line2D:
    shown, bounded = series.drawable(logarithmic)
    style = _style(series.style)
    (line,) = ax.plot(series.x, np.where(shown, series.y, np.nan), **style)
    line.set_label(text_of(series.legend))
    if series.low is not None and series.high is not None:
        bars: dict[str, Any] = {"fmt": "none", "ecolor": series.style.colour, "elinewidth": 0.6}
        few = shown & series.few
        for part, dashes in ((shown & ~few, "-"), (few, ":")):
            if part.any():
                y = series.y[part]
                spans = np.nan_to_num([y - series.low[part], series.high[part] - y])
                drawn = ax.errorbar(series.x[part], y, spans, capsize=1.6, capthick=0.6, **bars)
                drawn.lines[2][0].set(linestyle=dashes, linewidth=0.6 if dashes == "-" else 0.9)
        top = series.high[bounded]
        if bounded.any():  # no errors were seen: an arrow hangs from the upper bound
            ax.errorbar(series.x[bounded], top, top / 4, uplims=True, capsize=1.6, **bars)
            ax.plot(series.x[bounded], top, **_style(replace(series.style, line=False)))
    return line


def draw_panel(ax: Axes, chart: Chart, panel: Panel) -> dict[str, Line2D]:
    """Draw one panel without its legend. Return the legend's entries."""
    if chart.ylog:
        ax.set_yscale("log")
    if chart.xlog:
        ax.set_xscale("log")
    if limits := chart.y_range():
        ax.set_ylim(limits)
    lines = {
        text_of(series.legend): _draw_series(ax, series, chart.ylog) for series in panel.series
    }
    if ticks := chart.y_ticks():
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.yaxis.set_minor_formatter(NullFormatter())
    xs = np.concatenate([series.x for series in panel.series])
    if chart.categories:
        ax.set_xticks(range(len(chart.categories)), map(text_of, chart.categories))
    elif chart.xlog and len(steps := np.unique(xs[xs > 0])) <= 8:
        ax.set_xticks(steps, [f"{step:g}" for step in steps])
        ax.set_xticks([], minor=True)
    elif not chart.xlog:
        whole = bool((xs == np.rint(xs)).all())
        ax.xaxis.set_major_locator(
            MaxNLocator(9 if whole or np.ptp(xs) > 5 else 6, steps=[1, 2, 5, 10], integer=whole)
        )
    ax.margins(x=0.12 if chart.categories else 0.02)
    if chart.xlim:
        ax.set_xlim(chart.xlim)
    ax.grid(which="major", color="0.82", linewidth=0.45)
    ax.grid(which="minor", color="0.93", linewidth=0.3)
    ax.set_axisbelow(True)
    ax.set(xlabel=text_of(chart.xlabel), ylabel=text_of(chart.ylabel))
    if title := panel.title or chart.title:
        ax.set_title(text_of(title))
    give_fonts([ax.title, ax.xaxis.label, ax.yaxis.label])
    if chart.categories:
        give_fonts(ax.get_xticklabels())
    lines.pop("", None)
    return lines


def covers_data(ax: Axes, legend: Legend) -> bool:
    """Return whether a legend touches a line, a marker or an error bar, or leaves the axes."""
    box = legend.get_window_extent()
    if not all(ax.bbox.contains(x, y) for x, y in box.corners()):
        return True
    box = box.padded(_CLEARANCE * ax.figure.dpi / 72)
    paths = [line.get_path() for line in ax.lines]
    paths += [path for bars in ax.collections for path in bars.get_paths()]
    return any(
        shown.intersects_bbox(box, filled=False) or box.count_contains(shown.vertices)
        for shown in (ax.transData.transform_path(path) for path in paths if len(path))
    )


def _entries(lines: dict[str, Line2D]) -> dict[str, Any]:
    return {"handles": list(lines.values()), "labels": list(lines), "handlelength": 3.0}


def legend_inside(ax: Axes, lines: dict[str, Line2D]) -> bool:
    """Put the legend where it covers no data, if there is such a place."""
    for place in (
        "lower left",
        "upper right",
        "upper left",
        "lower right",
        "center right",
        "center left",
    ):
        legend = ax.legend(loc=place, **_entries(lines))
        give_fonts(legend.get_texts())
        if not covers_data(ax, legend):
            legend.set_in_layout(False)
            return True
        legend.remove()
    return False


def _legend_above(figure: Figure, lines: dict[str, Line2D]) -> None:
    """Grow the figure by a legend of as many columns as fit."""
    for columns in range(min(len(lines), 5), 0, -1):
        legend = figure.legend(
            loc="outside upper center", ncols=columns, frameon=False, **_entries(lines)
        )
        give_fonts(legend.get_texts())
        width, height = np.array(legend.get_window_extent().size) / figure.dpi
        if width < figure.get_figwidth() - 0.05 or columns == 1:
            figure.set_size_inches(
                max(figure.get_figwidth(), width + 0.1), figure.get_figheight() + height
            )
            return
        legend.remove()


def draw(chart: Chart) -> Figure:
    """Return a chart's figure. Call it under `house_style`."""
    count, columns = len(chart.panels), chart.columns
    rows = math.ceil(count / columns)
    width = COLUMN if count == 1 else PAGE
    figure = Figure(
        (width, _PANEL_HEIGHT * rows * (1 if count == 1 else 0.9)), layout="constrained"
    )
    FigureCanvasAgg(figure)
    axes: Sequence[Axes] = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    lines: dict[str, Line2D] = {}
    for number, ax in enumerate(axes):
        if number >= count:
            ax.remove()
            continue
        lines |= draw_panel(ax, chart, chart.panels[number])
        if number % columns:
            ax.set_ylabel("")
    if count > 1 and chart.title:
        axes[0].set_title(text_of(f"{chart.title}: {chart.panels[0].title}"))
        give_fonts([axes[0].title])
    if chart.footnote:
        figure.supxlabel(textwrap.fill(chart.footnote, int(20 * width)), fontsize=7)
    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    if lines and not (count == 1 and legend_inside(axes[0], lines)):
        _legend_above(figure, lines)
        engine.execute(figure)
    figure.set_layout_engine("none")  # what was checked for overlap is what gets saved
    return figure


def encode(figure: Figure, suffix: str, title: str) -> bytes:
    """Return a PDF or PNG with no date in it. Call it under `house_style`."""
    buffer = io.BytesIO()
    undated = {"CreationDate": None} if suffix == ".pdf" else {}
    added = fonts.fallback("".join(text.get_text() for text in figure.findobj(Text)))[0]
    # Matplotlib embeds every font as TrueType, which is invalid for PostScript outlines.
    as_drawings = any(not font.truetype for font in added)
    with mpl.rc_context({"pdf.fonttype": 3} if as_drawings else {}):
        figure.savefig(buffer, format=suffix[1:], metadata={"Title": title, **undated})
    return buffer.getvalue()
