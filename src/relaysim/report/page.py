"""Laying a chart out for one or two columns of an IEEE journal: panels, legend and notes."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text

from relaysim.report import drawing, legends
from relaysim.report.chart import Chart
from relaysim.report.drawing import COLUMN, PAGE, give_fonts, text_of, wrap

_HEIGHT = 2.75  # inches, of a single panel with its labels
_GAP = 0.04
NOTE_SIZE = 7


def _size(chart: Chart) -> tuple[float, float]:
    width, rows = PAGE if chart.wide else COLUMN, math.ceil(len(chart.panels) / chart.columns)
    if chart.square:
        return width, rows * min(width / chart.columns + 0.1, COLUMN)
    if len(chart.panels) == 1:
        return width, _HEIGHT * (1.25 if chart.wide else 1)
    return width, _HEIGHT * rows * (0.9 if chart.wide else 0.75)


def _across(figure: Figure, markup: str, size: float) -> Text:
    """Return text that is wrapped to the figure's width."""
    text = figure.text(0.5, 0, text_of(markup), size=size, ha="center", va="top")
    give_fonts([text])
    wrap(text, figure.bbox.width * 0.97)
    return text


def _make_room(figure: Figure, above: list[Any], below: list[Any]) -> None:
    """Grow a figure by texts and legends, each list from the top down, and put them there."""
    top, bottom = (
        [item.get_window_extent().height / figure.dpi + _GAP for item in items]
        for items in (above, below)
    )
    inner = figure.get_figheight()
    height = inner + sum(top) + sum(bottom)
    widths = [item.get_window_extent().width / figure.dpi + _GAP for item in above + below]
    figure.set_size_inches(max(figure.get_figwidth(), *widths, 0), height)
    for items, heights, level in ((above, top, height - _GAP), (below, bottom, sum(bottom))):
        for item, own in zip(items, heights, strict=True):
            if isinstance(item, Legend):
                item.set_bbox_to_anchor((0.5, level / height))
            else:
                item.set_y(level / height)
            level -= own
    engine = ConstrainedLayoutEngine(rect=(0, sum(bottom) / height, 1, inner / height))
    figure.set_layout_engine(engine)
    engine.execute(figure)
    if any(ax.get_aspect() != "auto" for ax in figure.axes):  # square axes need a second pass
        engine.execute(figure)


def lay_out(chart: Chart, figure: Figure) -> list[Axes]:
    """Draw a chart into an empty figure, which it sizes. Call it under `house_style`."""
    count, columns = len(chart.panels), chart.columns
    figure.set_size_inches(_size(chart))
    grid = figure.subplots(math.ceil(count / columns), columns, sharey=True, squeeze=False)
    axes = list(grid.flat[:count])
    for unused in grid.flat[count:]:
        unused.remove()
    lines: legends.Entries = {}
    for number, (ax, panel) in enumerate(zip(axes, chart.panels, strict=True)):
        lines |= drawing.draw_panel(ax, chart, panel)
        if number % columns:
            ax.set_ylabel("")
    bars = drawing.draw_colour_bar(axes, chart)
    engine = ConstrainedLayoutEngine()
    figure.set_layout_engine(engine)
    engine.execute(figure)
    for _ in range(2):  # wrapping makes the axes smaller
        changed = [drawing.wrap_labels(ax) for ax in (*axes, *bars)]
        if any(changed) or chart.square:
            engine.execute(figure)

    above: list[Any] = [_across(figure, chart.title, 9)] if chart.title and count > 1 else []
    below: list[Any] = []
    place = chart.legend
    if place == "auto" and count > 1:
        place = "above"
    if lines and not legends.place_inside(axes[0], lines, place):
        titled = count == 1 and axes[0].get_title()
        side = below if place == "below" or (place == "auto" and titled) else above
        side.append(legends.in_columns(figure, lines, figure.bbox.width, loc="upper center"))
    if chart.footnote:
        below.append(_across(figure, chart.footnote, NOTE_SIZE))
    _make_room(figure, above, below)
    return axes


def draw(chart: Chart) -> Figure:
    """Return a chart's figure, for a file. Call it under `house_style`."""
    figure = Figure()
    FigureCanvasAgg(figure)
    lay_out(chart, figure)
    figure.set_layout_engine(None)  # what was checked for overlap is what gets saved
    return figure
