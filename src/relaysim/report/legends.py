"""Finding a place for a legend in Matplotlib."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from relaysim.report.drawing import give_fonts

Entries = dict[str, Line2D]

_CLEARANCE = 4  # points between a legend and the nearest data
_PLACES = ("lower left", "upper right", "upper left", "lower right", "center right", "center left")


def _legend(owner: Axes | Figure, lines: Entries, **options: Any) -> Legend:
    legend = owner.legend(list(lines.values()), list(lines), handlelength=3.0, **options)
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):
            handle.set_markersize(max(handle.get_markersize(), 2.5))
    give_fonts(legend.get_texts())
    return legend


def _covers_data(ax: Axes, legend: Legend) -> bool:
    """Return whether a legend touches a line, a marker or an error bar, or leaves the axes."""
    box = legend.get_window_extent()
    if not all(ax.bbox.contains(x, y) for x, y in box.corners()):
        return True
    box = box.padded(_CLEARANCE * ax.figure.dpi / 72)
    paths = [(line.get_transform(), line.get_path()) for line in ax.lines]
    paths += [(ax.transData, path) for bars in ax.collections for path in bars.get_paths()]
    return any(
        shown.intersects_bbox(box, filled=False) or box.count_contains(shown.vertices)
        for shown in (transform.transform_path(path) for transform, path in paths if len(path))
    )


def place_inside(ax: Axes, lines: Entries, place: str) -> bool:
    """Put a legend at a place inside the axes. Return False if it has to go outside.

    `auto` takes the first place where it covers no data.
    """
    if place in ("none", "above", "below"):
        return place == "none"
    for candidate in _PLACES if place == "auto" else [place.replace("_", " ")]:
        legend = _legend(ax, lines, loc=candidate)
        if place != "auto" or not _covers_data(ax, legend):
            legend.set_in_layout(False)
            return True
        legend.remove()
    return False


def in_columns(owner: Axes | Figure, lines: Entries, pixels: float, **options: Any) -> Legend:
    """Return a legend without a frame, in as many columns as fit a width."""
    columns = min(len(lines), 6)
    while True:
        legend = _legend(owner, lines, ncols=columns, frameon=False, borderaxespad=0, **options)
        if legend.get_window_extent().width < 0.98 * pixels or columns == 1:
            return legend
        legend.remove()
        columns -= 1
