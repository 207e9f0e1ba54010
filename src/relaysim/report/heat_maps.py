"""A metric as colours over two settings."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LogNorm, Normalize, to_hex
from matplotlib.ticker import MaxNLocator

from relaysim.naming.grids import cells_of
from relaysim.naming.printing import tick
from relaysim.report.chart import Chart, ColourBar, Panel, Tile
from relaysim.report.curves import metric_label
from relaysim.report.joining import Line
from relaysim.report.shown import Shown
from relaysim.report.wording import as_power, title_of
from relaysim.results.caveats import POWER_MARK

_MOST_NAMED = 9  # cells along x whose ticks, and whose values, still fit a column
_MOST_ROWS = 12
_ZERO = "#DDDDDD"
_FEW_MARK = "*"

_Cells = dict[tuple[int, int], tuple[float, str]]  # a value, and its marks


def _cells(shown: Shown, line: Line, axes: dict[str, list[Any]]) -> _Cells:
    part, found = shown.of(line), _Cells()
    snrs = shown.snrs if line.snr_db is None else [line.snr_db]
    points = [row | {"snr_db": snr_db} for row in line.rows for snr_db in snrs]
    values, few = (part[name].values.ravel() for name in ("value", "few"))
    over_power = {(excess.curve, excess.snr_db) for excess in shown.excesses}
    columns, rows = axes.values()
    for (x, y), n in cells_of(points, axes).items():
        if np.isfinite(values[n]):
            over = (points[n]["curve"], points[n]["snr_db"]) in over_power
            marks = (_FEW_MARK if few[n] else "") + (POWER_MARK if over else "")
            found[columns.index(x), rows.index(y)] = values[n], marks
    return found


def _scale(values: list[float], shown: Shown) -> tuple[Normalize, list[float]]:
    """Return the map from values to shares of the colour bar, and its ticks."""
    logarithmic = shown.figure.logarithmic(shown.metric.logarithmic)
    values = [value for value in values if value > 0 or not logarithmic] or [1.0]
    low, high = shown.figure.ylim or (min(values), max(values))
    if low == high:
        low, high = sorted((low / 2, 2 * high)) if low else (0, 1)
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
    if logarithmic and high > 10 * low:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
        steps = np.outer(decades, [1] if high > 200 * low else [1, 2, 5]).ravel()
        ticks = list(steps[:: 1 + len(steps) // 10])
    scale = LogNorm(low, high) if logarithmic else Normalize(low, high)
    return scale, [float(value) for value in ticks if low <= value <= high]


def _number(value: float) -> str:
    if not value:
        return "0"
    if not 0.001 <= abs(value) < 1000:
        mantissa, power = f"{value:.1e}".split("e")
        return f"{mantissa}e{int(power)}".replace("-", "−")
    return f"{value:#.{2 if abs(value) < 0.1 else 3}g}".rstrip(".").replace("-", "−")


def _tiles(cells: _Cells, scale: Normalize, with_values: bool) -> Iterator[Tile]:
    for (x, y), (value, marks) in cells.items():
        text = (_number(value) if with_values else "") + marks
        if isinstance(scale, LogNorm) and value <= 0:
            yield Tile(x, y, _ZERO, text, "#000000")
        else:
            share = float(scale(value, clip=True))
            colour = to_hex(mpl.colormaps["viridis"](share))
            yield Tile(x, y, colour, text, "#000000" if share > 0.55 else "#FFFFFF")


def _title(shown: Shown, key: str) -> str:
    return title_of(as_power(shown.rows)[0] if key == "snr_db" else key, shown.rows)


def _ticks(shown: Shown, key: str, values: list[Any], room: int) -> tuple[str, ...]:
    if categories := shown.axis(key)[1]:
        return categories
    if key == "snr_db":
        values = [round(value + as_power(shown.rows)[1], 9) for value in values]
    names = [tick(key, value, values) for value in values]
    step = int(np.ceil(len(names) / room))
    return tuple(name if n % step == 0 else "" for n, name in enumerate(names))


def heat_map_chart(shown: Shown) -> Chart:
    """Return the chart of a figure of kind `heatmap`, with a panel for whatever else varies."""
    x, y = shown.figure.x, shown.figure.y or ""
    places = {key: shown.axis(key)[0] for key in (x, y)}
    axes = {key: sorted(found, key=found.__getitem__) for key, found in places.items()}
    settings = [key for key in axes if key != "snr_db"]
    lines = list(shown.lines(shown.rows, settings, shown.snrs if len(settings) == 2 else []))
    if shown.users:
        pairs = itertools.product(lines, shown.users)
        lines = [
            replace(n, legend=f"{n.legend}, user {user}".lstrip(", "), user=user)
            for n, user in pairs
        ]
    lines = [shown.marked(line) for line in lines if shown.has_values(line)]
    maps = [(line.legend, _cells(shown, line, axes)) for line in lines]
    everything = [cell for _, cells in maps for cell in cells.values()]
    scale, ticks = _scale([value for value, _ in everything], shown)
    if any(_FEW_MARK in marks for _, marks in everything):
        shown.notes.append(f"{_FEW_MARK} The value {shown.doubt}.")
    if isinstance(scale, LogNorm) and any(value <= 0 for value, _ in everything):
        shown.notes.append("Grey: the measured value is zero.")

    chart = Chart(
        tuple(Panel(title, ()) for title, _ in maps) or (Panel("", ()),),
        _title(shown, x),
        _title(shown, y),
        width=shown.figure.columns,
        colour_bar=ColourBar(
            metric_label(shown, len(settings) == 2),
            {float(scale(value)): tick("", round(value, 15)) for value in ticks},
        ),
    )
    room = (_MOST_NAMED * (2 if chart.wide else 1)) // chart.columns
    with_values = len(axes[x]) <= 0.85 * room and len(axes[y]) <= _MOST_ROWS
    panels = tuple(Panel(t, (), tuple(_tiles(cells, scale, with_values))) for t, cells in maps)
    return replace(
        chart,
        panels=panels or chart.panels,
        categories=_ticks(shown, x, axes[x], room),
        rows=_ticks(shown, y, axes[y], _MOST_ROWS),
    )
