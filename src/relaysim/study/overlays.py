"""Points from a text file, to draw over a figure."""

import math
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.config.figures import FigureSettings, Overlay
from relaysim.naming import markup
from relaysim.study.columns import Pair, choose_columns, title
from relaysim.study.model import Points
from relaysim.study.tables import Table, read_table

_Curves = dict[str, list[tuple[float, float]]]


def _curves(table: Table, pair: Pair) -> _Curves:
    """Return a pair's points. A column of text may say whose each row is."""
    points = list(zip(table.values(pair.x), table.values(pair.y), strict=True))
    drawn = [row for row, point in enumerate(points) if not math.isnan(sum(point))]
    if not drawn:
        raise ConfigError(f"{table.path}: {title(table, pair.y)} holds no points")
    texts = [table.cells(n) for n in range(pair.y) if not table.numbers(n)]
    telling = [cells for cells in texts if all(cells) and 1 < len(set(cells)) < len(cells)]
    owners = telling[0] if telling else [""] * len(points)
    curves: _Curves = {}
    for row in drawn:
        curves.setdefault(owners[row], []).append(points[row])
    return curves


def read_overlay(
    overlay: Overlay, math_labels: bool, figure: FigureSettings | None = None
) -> list[Points]:
    """Return the file's curves for a figure; by default, of the SER. Blank cells are left out."""
    figure = figure or FigureSettings()
    table = read_table(Path(overlay.file))
    pairs = choose_columns(table, overlay, figure.x, figure.metric)
    curves = [(pair, *curve) for pair in pairs for curve in _curves(table, pair).items()]
    given = overlay.label and markup.from_user(overlay.label, math_labels)
    found = []
    for pair, owner, points in curves:
        names = [owner] if owner and len(pairs) == 1 else [owner, pair.name]
        name = markup.literal(", ".join(filter(None, names)) or table.path.stem)
        legend = f"{given}, {name}" if given and len(curves) > 1 else given or name
        x, y = zip(*points, strict=True)
        source = f"{title(table, pair.y)} over {title(table, pair.x)} of {table.path.name}"
        found.append(Points(legend=legend, x=x, y=y, source=source))
    return found


def describe_points(points: Points) -> str:
    """Say what was read, so that a user can see a misreading."""
    legend = "".join(text for _, text in markup.segments(points.legend))
    first, last = (f"({points.x[n]:g}, {points.y[n]:g})" for n in (0, -1))
    span = f"{len(points.x)} points from {first} to {last}" if points.x[1:] else f"only {first}"
    return f"{legend}: {span}, {points.source}"
