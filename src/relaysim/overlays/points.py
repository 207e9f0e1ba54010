"""The points of an overlay, and how legends and messages name them."""

from collections import Counter
from collections.abc import Iterable, Sequence

from relaysim.config.figures import Style
from relaysim.config.model import Model
from relaysim.naming import markup


class Points(Model):
    """Points to draw over a figure."""

    legend: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    source: str = ""  # the file and the columns that they were read from
    file: str = "overlay"  # that file's name
    style: Style = Style()


def distinct_legends(overlays: Sequence[Points], taken: Iterable[str]) -> list[str]:
    """Return a legend for each overlay that no other curve of its figure has."""
    uses = Counter([*taken, *(points.legend for points in overlays)])
    legends: list[str] = []
    for points in overlays:
        legend = points.legend
        if uses[legend] > 1:
            legend += markup.literal(f" ({points.file})")
        legends.append(f"{legend}, {len(legends) + 1}" if legend in legends else legend)
    return legends


def describe_points(points: Points) -> str:
    """Say what was read, so that a user can see a misreading."""
    legend = "".join(text for _, text in markup.segments(points.legend))
    first, last = (f"({points.x[n]:g}, {points.y[n]:g})" for n in (0, -1))
    span = f"{len(points.x)} points from {first} to {last}" if points.x[1:] else f"only {first}"
    return f"{legend}: {span}, {points.source}"
