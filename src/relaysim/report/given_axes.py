"""Drawing a chart into axes that a user has made."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, ScaledTranslation

from relaysim.common.errors import ConfigError
from relaysim.report import drawing, legends, page
from relaysim.report.chart import Chart


def _shrink(ax: Axes, above: float = 0, below: float = 0) -> None:
    """Shrink axes by some pixels, unless a layout engine sees to that."""
    if isinstance(figure := ax.figure, Figure) and figure.get_layout_engine() is None:
        box, pixel = ax.get_position(), 1 / figure.bbox.height
        height = max(box.height - (above + below) * pixel, box.height / 3)
        ax.set_position((box.x0, box.y0 + below * pixel, box.width, height))


def _label_heights(ax: Axes) -> tuple[float, float]:
    """Return the heights of the title and of the x axis with its labels, in pixels."""
    return ax.title.get_window_extent().height, (ax.xaxis.get_tightbbox() or Bbox.null()).height


def _annotate(ax: Axes, lines: legends.Entries, place: str, footnote: str) -> None:
    """Give the user's axes their legend and their footnote, and room for both."""
    points, depth = 72 / ax.figure.dpi, 0.0  # what lies under the x label, in pixels
    if footnote:
        note = ax.annotate(
            drawing.text_of(footnote), (0.5, 0), (0, -3), xycoords=ax.xaxis.label,
            textcoords="offset points", ha="center", va="top", size=page.NOTE_SIZE,
            annotation_clip=False,
        )  # fmt: skip
        drawing.give_fonts([note])
        drawing.wrap(note, ax.bbox.width)
        depth = note.get_window_extent().height + 3 / points
        _shrink(ax, below=depth)
    if not lines or legends.place_inside(ax, lines, place):
        return
    options: dict[str, Any]
    if place == "below":
        depth += (ax.xaxis.get_tightbbox() or Bbox.null()).height + 6 / points
        shift = ScaledTranslation(0, -depth * points / 72, ax.figure.dpi_scale_trans)
        shifted = ax.transAxes + shift
        options = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": shifted}
    else:
        options = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
    height = legends.in_columns(ax, lines, ax.bbox.width, **options).get_window_extent().height
    if place == "below":
        _shrink(ax, below=height)
    else:
        font = ax.title.get_fontproperties()
        ax.set_title(ax.get_title(), fontproperties=font, pad=4 + height * points)
        _shrink(ax, above=height)


def draw_into(axes: list[Axes], chart: Chart) -> None:
    """Draw into the user's axes, in their fonts."""
    if len(axes) != len(chart.panels):
        message = f"the figure has {len(chart.panels)} panels, but `ax` holds {len(axes)} axes"
        raise ConfigError(message)
    entries = []
    sharing = {ax: ax.get_shared_y_axes().get_siblings(ax) for ax in axes}
    in_use = [ax for ax in axes if any(other.has_data() for other in sharing[ax])]
    for ax, panel in zip(axes, chart.panels, strict=True):
        earlier = {str(line.get_label()): line for line in ax.lines}
        lines = {name: line for name, line in earlier.items() if name and name[0] != "_"}
        entries.append(lines | drawing.draw_panel(ax, chart, panel))
        if ax in in_use and not (chart.ylim or chart.colour_bar):  # keep earlier data in view
            ax.set_yscale(ax.get_yscale())  # restores automatic ticks
            for other in sharing[ax]:
                other.autoscale(axis="y")
    bars = drawing.draw_colour_bar(axes, chart)
    if len(axes) > 1 and chart.title:
        drawing.give_fonts([axes[0].figure.suptitle(drawing.text_of(chart.title))])
    axes[0].figure.canvas.draw()  # for the sizes that the layout gives the axes
    for ax in bars:
        drawing.wrap_labels(ax)
    for ax in axes:
        before = _label_heights(ax)
        drawing.wrap_labels(ax)
        above, below = (
            max(now - then, 0) for now, then in zip(_label_heights(ax), before, strict=True)
        )
        if above or below:
            _shrink(ax, above, below)
    for ax, lines in zip(axes, entries, strict=True):
        _annotate(ax, lines, chart.legend, chart.footnote if ax is axes[0] else "")
