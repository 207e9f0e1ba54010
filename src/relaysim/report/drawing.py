"""A chart's panels in Matplotlib, and the fonts that they are set in."""

import io
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, MaxNLocator, NullFormatter

from relaysim.naming import fonts
from relaysim.naming.markup import segments
from relaysim.report.chart import Chart, LineStyle, Panel, Series

COLUMN, PAGE = 3.5, 7.16  # inches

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
        if not all(font.truetype for font in needed):
            # Matplotlib can embed such a font only as Type 3. An effect makes it draw outlines.
            text.set_path_effects([Normal()])


def _style(style: LineStyle) -> dict[str, Any]:
    hollow = style.fill == "none"
    return {
        "color": style.colour,
        "linestyle": ((0, style.dashes) if style.dashes else "-") if style.line else "none",
        "linewidth": 1.0,
        "marker": style.marker or "none",
        "markersize": (5.5 if style.marker == "*" else 3.8) * style.size,
        "markeredgewidth": 0.7,
        "fillstyle": "full" if hollow else style.fill,
        "markerfacecolor": "none" if hollow else style.colour,
        "markerfacecoloralt": "white",
    }


def _draw_series(ax: Axes, series: Series, logarithmic: bool) -> Line2D:
    shown, bounded = series.drawable(logarithmic)
    style = _style(series.style)
    step = series.marker_step
    values = np.where(shown, series.y, np.nan)
    (line,) = ax.plot(series.x, values, markevery=(step // 2, step) if step > 1 else None, **style)
    line.set_zorder(line.get_zorder() - 0.2 * series.beneath)
    line.set_label(text_of(series.legend))
    bars: dict[str, Any] = {"fmt": "none", "ecolor": series.style.colour, "elinewidth": 0.6}
    if series.low is not None and series.high is not None and series.dense:
        limits = series.low[shown], series.high[shown]
        ax.fill_between(series.x[shown], *limits, color=series.style.colour, alpha=0.25, lw=0)
    elif series.low is not None and series.high is not None:
        few = shown & series.few
        for part, dashes in ((shown & ~few, "-"), (few, ":")):
            if part.any():
                y = series.y[part]
                spans = np.nan_to_num([y - series.low[part], series.high[part] - y])
                drawn = ax.errorbar(series.x[part], y, spans, capsize=1.6, capthick=0.6, **bars)
                drawn.lines[2][0].set(linestyle=dashes, linewidth=0.6 if dashes == "-" else 0.9)
    if series.high is not None and bounded.any():  # no errors: an arrow hangs from the upper bound
        top = series.high[bounded]
        length = max(0.25, 1 - 10 ** (-0.025 * np.ptp(np.log10(ax.get_ylim()))))
        arrow = ax.errorbar(series.x[bounded], top, top * length, uplims=True, capsize=1.6, **bars)
        for head in arrow.lines[1]:
            head.set_markerfacecolor(series.style.colour)
        ax.plot(series.x[bounded], top, **_style(replace(series.style, line=False)))
    return line


def _draw_tiles(ax: Axes, chart: Chart, panel: Panel) -> None:
    for tile in panel.tiles:
        ax.add_patch(Rectangle((tile.x - 0.5, tile.y - 0.5), 1, 1, color=tile.colour, lw=0.2))
        if tile.text:
            ax.text(tile.x, tile.y, tile.text, color=tile.ink, size=7, ha="center", va="center")
    ax.set_xticks(range(len(chart.categories)), map(text_of, chart.categories))
    ax.set_yticks(range(len(chart.rows)), map(text_of, chart.rows))
    ax.set(xlim=(-0.5, len(chart.categories) - 0.5), ylim=(-0.5, len(chart.rows) - 0.5))
    ax.tick_params(direction="out", length=2)
    give_fonts(ax.get_yticklabels())


def _draw_lines(ax: Axes, chart: Chart, panel: Panel) -> dict[str, Line2D]:
    if chart.ylog:
        ax.set_yscale("log")
    if chart.xlog:
        ax.set_xscale("log")
    if limits := chart.y_range():
        ax.set_ylim(limits)
    lines = {text_of(s.legend): _draw_series(ax, s, chart.ylog) for s in panel.series}
    if ticks := chart.y_ticks():
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.yaxis.set_minor_formatter(NullFormatter())
    xs = np.concatenate([np.empty(0), *(series.x for series in panel.series)])
    if chart.categories:
        ax.set_xticks(range(len(chart.categories)), map(text_of, chart.categories))
    elif steps := chart.x_ticks():
        ax.set_xticks(list(steps), map(text_of, steps.values()))
        ax.set_xticks([], minor=True)
    elif chart.square:
        ax.set_aspect("equal")
        ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
    elif not chart.xlog:
        whole = bool((xs == np.rint(xs)).all())
        bins = 9 if whole or np.ptp(xs) > 5 else 6
        ax.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole))
    ax.margins(x=0.12 if chart.categories else 0.02)
    if chart.xlim:
        ax.set_xlim(chart.xlim)
    ax.grid(which="major", color="0.82", linewidth=0.45)
    ax.grid(which="minor", color="0.93", linewidth=0.3)
    ax.set_axisbelow(True)
    lines.pop("", None)
    return lines


def draw_panel(ax: Axes, chart: Chart, panel: Panel) -> dict[str, Line2D]:
    """Draw one panel without its legend. Return the legend's entries."""
    lines = {}
    if chart.colour_bar:
        _draw_tiles(ax, chart, panel)
    else:
        lines = _draw_lines(ax, chart, panel)
    ax.set(xlabel=text_of(chart.xlabel), ylabel=text_of(chart.ylabel))
    if title := chart.title_of(panel):
        ax.set_title(text_of(title))
    give_fonts([ax.title, ax.xaxis.label, ax.yaxis.label])
    if chart.categories:
        give_fonts(ax.get_xticklabels())
    return lines


def draw_colour_bar(axes: list[Axes], chart: Chart) -> list[Axes]:
    """Put a heat map's colour bar beside its panels, and return its axes. Others have none."""
    if chart.colour_bar is None:
        return []
    ticks, label = chart.colour_bar.ticks, text_of(chart.colour_bar.label)
    colours = ScalarMappable(Normalize(0, 1), "viridis")
    bar = axes[0].figure.colorbar(colours, ax=axes, label=label, pad=0.02, aspect=25)
    bar.set_ticks(list(ticks), labels=[text_of(text) for text in ticks.values()])
    bar.ax.tick_params(direction="out", length=2)
    bar.solids.set(rasterized=False, edgecolor="face")  # type: ignore[union-attr]
    give_fonts([bar.ax.yaxis.label])
    return [bar.ax]


def wrap(text: Text, pixels: float) -> None:
    """Break a text at spaces outside its maths, into lines of about equal length that fit."""

    def length(line: str) -> float:
        text.set_text(line)
        return float(text.get_window_extent().size[1 if text.get_rotation() else 0])

    def broken(limit: float) -> list[str]:
        lines: list[str] = []
        for word in re.findall(r"(?:\\\$|\$.*?\$| = | dB\b|[^ \n])+", whole):
            if lines and length(f"{lines[-1]} {word}") <= limit:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines

    whole = text.get_text()
    if whole and length(whole) > pixels:
        whole = whole.replace("\n", " ")
        lines = broken(pixels)
        if len(lines) == 2:
            halves = [part + "," * (n == 0) for n, part in enumerate(whole.rsplit(", ", 1))]
            fit = len(halves) == 2 and "$" not in whole and max(map(length, halves)) <= pixels
            even = broken(min(0.6 * length(whole), pixels))
            lines = halves if fit else min(even, lines, key=len)
        text.set(text="\n".join(lines), linespacing=1.1)


def wrap_labels(ax: Axes) -> bool:
    """Break labels that are longer than the axes, and slant names. Return whether any changed."""
    labels = ax.title, ax.xaxis.label, ax.yaxis.label
    before = [label.get_text() for label in labels]
    wrap(ax.title, ax.bbox.width)
    wrap(ax.xaxis.label, ax.bbox.width)
    wrap(ax.yaxis.label, ax.bbox.height)
    if isinstance(ax.xaxis.get_major_locator(), FixedLocator):
        names = [name for name in ax.get_xticklabels() if name.get_text()]
        boxes = [name.get_window_extent().padded(1) for name in names]
        if any(left.overlaps(right) for left, right in pairwise(boxes)):
            for name in names:
                name.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
            return True
    return before != [label.get_text() for label in labels]


def is_wide(pdf: Path) -> bool:
    """Return whether a figure that `encode` wrote spans both columns."""
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf.read_bytes())
    return box is not None and float(box[1]) / 72 > (COLUMN + PAGE) / 2


def encode(figure: Figure, suffix: str, title: str) -> bytes:
    """Return a PDF or PNG with no date in it. Call it under `house_style`."""
    buffer = io.BytesIO()
    undated = {"CreationDate": None} if suffix == ".pdf" else {}
    figure.savefig(buffer, format=suffix[1:], metadata={"Title": title, **undated})
    return buffer.getvalue()
