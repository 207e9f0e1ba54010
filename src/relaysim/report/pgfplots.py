"""Charts as pgfplots code, with the data inline, to `\\input` into a manuscript."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.report.chart import Chart, LineStyle, Panel, Series
from relaysim.report.latex import escape, from_markup

# Matplotlib's marker, as a pgfplots mark and its rotation. A star at the end means filled.
_MARKS = {
    "o": ("*", 0),
    "s": ("square*", 0),
    "^": ("triangle*", 0),
    "<": ("triangle*", 90),
    "v": ("triangle*", 180),
    ">": ("triangle*", 270),
    "D": ("square*", 45),
    "d": ("diamond*", 0),
    "p": ("pentagon*", 0),
    "h": ("pentagon*", 180),
    "H": ("pentagon*", 90),
    "X": ("otimes", 0),
    "P": ("oplus", 0),
    "*": ("star", 0),
    "x": ("x", 0),
    "+": ("+", 0),
    "1": ("Mercedes star", 0),
}


def _style(style: LineStyle) -> str:
    red, green, blue = bytes.fromhex(style.colour[1:])
    options = [f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"]
    if not style.line:
        options.append("only marks")
    elif style.dashes:
        steps = (f"{('on', 'off')[n % 2]} {length}pt" for n, length in enumerate(style.dashes))
        options.append(f"dash pattern={' '.join(steps)}")
    mark, turn = _MARKS.get(style.marker, ("none", 0))
    fill = "" if style.fill == "full" else ", fill=white"
    return ", ".join([*options, f"mark={mark}", f"mark options={{solid, rotate={turn}{fill}}}"])


def _table(header: str, *columns: Array) -> str:
    rows = (" ".join(f"{value:.6g}" for value in row) for row in zip(*columns, strict=True))
    return "{\n" + "\n".join([header, *rows]) + "\n};"


def _plots(series: Series, chart: Chart, with_legend: bool) -> list[str]:
    shown, bounded = series.drawable(chart.ylog)
    shown &= (series.x > 0) | (not chart.xlog)
    style, x, y = _style(series.style), series.x[shown], series.y[shown]
    lines = []
    if with_legend and series.legend:
        lines.append(rf"\addlegendimage{{{style}}}")
        lines.append(rf"\addlegendentry{{{{{from_markup(series.legend)}}}}}")
    if series.low is not None and series.high is not None:
        # pgfplots drops a bar that reaches zero on a log axis, so stop it just short.
        below = np.minimum(y - series.low[shown], 0.999 * y if chart.ylog else np.inf)
        spans = np.nan_to_num([below, series.high[shown] - y])
        few = (shown & series.few)[shown]
        # Every point joins the line, and the dotted bars are laid over it.
        for part, lengths, dashes, look in (
            (np.ones_like(few), np.where(few, 0, spans), "solid", style),
            (few, spans, "densely dotted", f"{style}, only marks"),
        ):
            if part.any():
                data = _table("x y below above", x[part], y[part], *lengths[:, part])
                bars = f"error bars/.cd, y dir=both, y explicit, error bar style={{{dashes}, thin}}"
                columns = "y error minus=below, y error plus=above"
                lines.append(rf"\addplot[{look}, forget plot, {bars}] table[{columns}] {data}")
    elif shown.any():
        lines.append(rf"\addplot[{style}, forget plot] table {_table('x y', x, y)}")
    if bounded.any() and series.high is not None:
        arrow = r"only marks, mark=text, text mark={$\downarrow$}, mark options={yshift=-3pt}"
        data = _table("x y", series.x[bounded], series.high[bounded])
        lines.append(rf"\addplot[{style}, {arrow}, forget plot] table {data}")
    return lines


def _axis(chart: Chart, panel: Panel, last: bool) -> str:
    options = [
        r"width=0.95\linewidth, height=0.72\linewidth, grid=both, enlarge x limits=0.02",
        r"major grid style={gray!35}, minor grid style={gray!12}, font=\footnotesize",
        "every axis plot/.append style={semithick, mark size=1.6pt}",
        r"legend style={at={(0.5,-0.22)}, anchor=north, draw=none, font=\scriptsize}",
        "legend cell align=left",
        f"legend columns={1 if max(len(series.legend) for series in panel.series) > 24 else 2}",
        f"xlabel={{{from_markup(chart.xlabel)}}}, ylabel={{{from_markup(chart.ylabel)}}}",
        f"title={{{from_markup(': '.join(filter(None, (chart.title, panel.title))))}}}",
        *(f"{name}mode=log" for name, log in (("x", chart.xlog), ("y", chart.ylog)) if log),
    ]
    for name, limits in (("x", chart.xlim), ("y", chart.y_range())):
        if limits:
            options.append(f"{name}min={limits[0]:g}, {name}max={limits[1]:g}")
    if levels := chart.y_ticks():
        listed = ",".join(f"{level:g}" for level in levels)
        options.append(f"ytick={{{listed}}}, yticklabels={{{listed}}}")
    if chart.categories:
        names = ",".join(f"{{{from_markup(name)}}}" for name in chart.categories)
        ticks = ",".join(map(str, range(len(chart.categories))))
        options.append(f"xtick={{{ticks}}}, xticklabels={{{names}}}, enlarge x limits=0.12")
    everyone = {series.legend for series in chart.panels[-1].series}
    plots = [
        line
        for series in panel.series
        for line in _plots(series, chart, last or series.legend not in everyone)
    ]
    opening = [
        r"\begin{tikzpicture}",
        r"\begin{axis}[",
        *(f"  {option}," for option in options),
        "]",
    ]
    return "\n".join([*opening, *plots, r"\end{axis}", r"\end{tikzpicture}"])


def to_pgfplots(chart: Chart) -> str:
    """Return one picture per panel, each as wide as the line."""
    pictures = [_axis(chart, panel, panel is chart.panels[-1]) for panel in chart.panels]
    note = [rf"{{\scriptsize {escape(chart.footnote)}}}"] if chart.footnote else []
    head = (
        r"% Needs \usepackage[T1]{fontenc} \usepackage{amssymb,pgfplots} \pgfplotsset{compat=1.16}"
    )
    return head + "\n" + "\n\\par\n".join(pictures + note) + "\n"
