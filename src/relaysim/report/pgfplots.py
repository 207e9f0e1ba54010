"""Charts as pgfplots code, with the data inline, to `\\input` into a manuscript."""

from dataclasses import replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.naming.printing import plain
from relaysim.report.chart import Chart, LineStyle, Series, Tile
from relaysim.report.cropping import Window, cropped_path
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
_CORNERS = {
    "lower_left": "at={(0.03,0.03)}, anchor=south west",
    "lower_right": "at={(0.97,0.03)}, anchor=south east",
    "upper_left": "at={(0.03,0.97)}, anchor=north west",
    "upper_right": "at={(0.97,0.97)}, anchor=north east",
    "center_left": "at={(0.03,0.5)}, anchor=west",
    "center_right": "at={(0.97,0.5)}, anchor=east",
}
_HEAD = (
    r"% Needs \usepackage[T1]{fontenc} \usepackage{amsmath,amssymb,pgfplots}"
    r" \pgfplotsset{compat=1.16}"
)


def _colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _style(style: LineStyle) -> str:
    options = [f"color={_colour(style.colour)}"]
    if style.size != 1:
        options.append(f"mark size={1.6 * style.size:g}pt")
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


def _bars(points: Array, style: str, dashes: str) -> list[str]:
    """Return the plot of error bars at points [4, N], each with x, y and its two limits."""
    x, y, low, high = points
    data = _table("x y below above", x, y, *np.nan_to_num([y - low, high - y]))
    bars = f"error bars/.cd, y dir=both, y explicit, error bar style={{{dashes}, thin}}"
    columns = "y error minus=below, y error plus=above"
    plot = rf"\addplot[{style}, only marks, forget plot, {bars}] table[{columns}] {data}"
    return [plot] if x.size else []


def _plots(series: Series, chart: Chart) -> list[str]:
    shown, bounded = series.drawable(chart.ylog)
    shown &= (series.x > 0) | (not chart.xlog)
    style, x, y = _style(series.style), series.x[shown], series.y[shown]
    across, up = Window(chart.xlim, chart.xlog), Window(chart.y_range(), chart.ylog)
    lines = []
    if shown.any():
        step = series.marker_step
        marks = f", mark repeat={step}, mark phase={1 + step // 2}" if step > 1 else ""
        data = _table("x y", *cropped_path(x, y, across, up))
        lines.append(rf"\addplot[{style}{marks}, forget plot] table {data}")
    if shown.any() and series.low is not None and series.high is not None:
        # pgfplots drops a bar that reaches zero on a log axis, so stop it just short.
        low = np.maximum(series.low[shown], y / 1000 if chart.ylog else -np.inf)
        high = series.high[shown]
        if series.dense:
            edge = cropped_path(np.r_[x, x[::-1]], np.r_[low, high[::-1]], across, up)
            band = f"fill={_colour(series.style.colour)}, fill opacity=0.25, draw=none"
            lines.insert(0, rf"\addplot[{band}, forget plot] table {_table('x y', *edge)}")
        else:
            points = np.array([across.clipped(x), *map(up.clipped, (y, low, high))])
            few = (shown & series.few)[shown]
            lines += _bars(points[:, ~few], style, "solid")
            lines += _bars(points[:, few], style, "densely dotted")
    if bounded.any() and series.high is not None:
        arrow = r"only marks, mark=text, text mark={$\downarrow$}, mark options={yshift=-3pt}"
        data = _table("x y", across.clipped(series.x[bounded]), up.clipped(series.high[bounded]))
        lines.append(rf"\addplot[{style}, {arrow}, forget plot] table {data}")
    return lines


def _tile(tile: Tile) -> str:
    corners = (f"(axis cs:{tile.x + step},{tile.y + step})" for step in (-0.5, 0.5))
    text = rf" node[midway, text={_colour(tile.ink)}, font=\tiny] {{{escape(tile.text)}}}"
    shape = " rectangle ".join(corners)
    if tile.text:
        shape += text
    return rf"\filldraw[color={_colour(tile.colour)}, very thin] {shape};"


def _ticks(axis: str, ticks: dict[float, str]) -> str:
    places = ",".join(f"{place:.6g}" for place in ticks)
    names = ",".join(f"{{{from_markup(name)}}}" for name in ticks.values())
    return f"{axis}tick={{{places}}}, {axis}ticklabels={{{names}}}"


def _scales(chart: Chart) -> list[str]:
    options = [f"{name}mode=log" for name, log in (("x", chart.xlog), ("y", chart.ylog)) if log]
    ranges = {"x": chart.xlim, "y": chart.y_range()}
    if chart.colour_bar:
        ranges = {"x": (-0.5, len(chart.categories) - 0.5), "y": (-0.5, len(chart.rows) - 0.5)}
        options.append(_ticks("y", dict(enumerate(chart.rows))))
        options.append("axis on top, tick align=outside, tick pos=left")
    else:
        margin = 0.12 if chart.categories else 0 if chart.xlim else 0.02
        options.append(f"grid=both, clip limits=false, enlarge x limits={margin}")
    for name, limits in ranges.items():
        if limits:
            options.append(f"{name}min={limits[0]:g}, {name}max={limits[1]:g}")
    if levels := chart.y_ticks():
        options.append(_ticks("y", {level: f"{level:g}" for level in levels}))
    elif chart.ylog and (limits := chart.y_range()) and limits[1] > 1e7 * limits[0]:
        bottom, top = map(int, np.floor(np.log10(limits)))
        powers = range(top, bottom - 1, -(1 + (top - bottom) // 9))  # its own choice is too sparse
        options.append(f"ytickten={{{','.join(map(str, powers))}}}")
    if steps := {float(n): name for n, name in enumerate(chart.categories)} or chart.x_ticks():
        options.append(_ticks("x", steps))
        if sum(len(plain(name)) for name in steps.values()) > 40:
            options.append("x tick label style={rotate=35, anchor=north east}")
    return options


def _entries(chart: Chart) -> dict[str, str]:
    """Return the code of each entry of the legend."""
    styles = {s.legend: s.style for s in chart.series if s.legend}
    return {
        legend: rf"\addlegendimage{{{_style(replace(style, size=max(style.size, 0.7)))}}}"
        rf"\addlegendentry{{{{{from_markup(legend)}}}}}"
        for legend, style in styles.items()
    }


def _picture(options: list[str], content: list[str]) -> str:
    shared = [
        r"font=\footnotesize, legend cell align=left, legend style={font=\scriptsize}",
        "every axis plot/.append style={semithick, mark size=1.6pt}",
    ]
    listed = (f"  {option}," for option in [*shared, *options])
    opening = [r"\begin{tikzpicture}[baseline]", r"\begin{axis}[", *listed, "]"]
    return "\n".join([*opening, *content, r"\end{axis}", r"\end{tikzpicture}%"])


def _panel(chart: Chart, number: int, across: int) -> str:
    """Return a panel whose axes leave room in the line for their labels and a colour bar."""
    panel, bar = chart.panels[number], chart.colour_bar
    first, last = number % across == 0, (number + 1) % across == 0 or panel is chart.panels[-1]
    margins = 24 + (32 + (70 if bar else 0)) / across + (14 if across > 1 else 0)  # points
    shape = 1 if chart.square else 0.45 if chart.wide and len(chart.panels) == 1 else 0.76
    width, height = (
        rf"\dimexpr{scale / across:.3f}\linewidth-{scale * margins:.0f}pt\relax"
        for scale in (0.6 if chart.square and chart.width == 2 and across == 1 else 1, shape)
    )
    if chart.square:
        height = width
    options = [
        f"scale only axis, width={width}, height={height}",
        "major grid style={gray!35}, minor grid style={gray!12}",
        "scaled ticks=false, /pgf/number format/fixed, /pgf/number format/precision=6",
        *_scales(chart),
    ]
    labels = {"title": chart.title_of(panel), "xlabel": chart.xlabel}
    for key, text in (labels | ({"ylabel": chart.ylabel} if first else {})).items():
        room = height if key == "ylabel" else width
        if text:
            options += [f"{key}={{{from_markup(text)}}}", f"{key} style={{{_wrapped(room)}}}"]
    if bar and last:
        label = f"ylabel={{{from_markup(bar.label)}}}, ylabel style={{{_wrapped(height)}}}"
        options.append("colorbar, colormap/viridis, point meta min=0, point meta max=1")
        ticks = _ticks("y", bar.ticks)
        options.append(rf"colorbar style={{width=7pt, font=\footnotesize, {ticks}, {label}}}")
    in_order = sorted(panel.series, key=lambda series: not series.beneath)
    content = [line for series in in_order for line in _plots(series, chart)]
    content += map(_tile, panel.tiles)
    if bar:  # pgfplots draws nothing into axes that have no plot
        content.append(r"\addplot[draw=none, forget plot] coordinates {(0,0)};")
    if number == 0 and chart.legend in _CORNERS:
        options.append(f"legend style={{{_CORNERS[chart.legend]}}}")
        content += _entries(chart).values()
    return _picture(options, content)


def _wrapped(room: str) -> str:
    return f"align=flush center, text width={room}"


def _legend(chart: Chart, across: int) -> str:
    """Return the legend as a picture of its own."""
    entries = _entries(chart)
    letters = 12 + max(len(plain(legend)) for legend in entries)
    room = 140 if across > 1 or chart.width == 2 else 70  # letters
    columns = max(1, min(len(entries), 6, room // letters))
    options = [
        "hide axis, scale only axis, width=1pt, height=1pt, xmin=0, xmax=1, ymin=0, ymax=1",
        f"legend columns={columns}, legend style={{draw=none, at={{(0.5,0.5)}}, anchor=center}}",
        "legend style={/tikz/every even column/.append style={column sep=6pt}}",
    ]
    return _picture(options, list(entries.values()))


def to_pgfplots(chart: Chart) -> str:
    """Return a figure as wide as the line. Panels stand side by side only with `columns: 2`."""
    across = chart.columns if chart.width == 2 else 1
    pictures = [_panel(chart, number, across) for number in range(len(chart.panels))]
    rows = ["\n".join(pictures[n : n + across]) for n in range(0, len(pictures), across)]
    if chart.legend in ("auto", "above", "below") and _entries(chart):
        rows.insert(0 if chart.legend == "above" else len(rows), _legend(chart, across))
    if chart.title and len(pictures) > 1:
        rows.insert(0, rf"{{\footnotesize {from_markup(chart.title)}\par}}")
    if chart.footnote:
        rows.append(rf"{{\scriptsize {from_markup(chart.footnote)}\par}}")
    return "\n".join([_HEAD, r"{\centering", "\n\\par\n".join(rows), r"\par}", ""])
