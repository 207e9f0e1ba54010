"""Points from a text file, to draw over a figure."""

import math
import warnings
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.config.figures import FigureSettings, Overlay
from relaysim.naming import markup
from relaysim.overlays.columns import Pair, choose_columns, title
from relaysim.overlays.points import Points
from relaysim.overlays.text_tables import Table, read_table

_Curves = dict[str, list[tuple[float, float]]]


def _doubles_back(points: list[tuple[float, float]]) -> bool:
    """Return whether some x has more than one value."""
    return len(dict(points)) < len(set(points))


def _curves(table: Table, pair: Pair) -> _Curves:
    """Return a pair's points. A column of text may say whose each row is."""
    points = list(zip(table.values(pair.x), table.values(pair.y), strict=True))
    drawn = [row for row, point in enumerate(points) if not math.isnan(sum(point))]
    if not drawn:
        raise ConfigError(f"{table.path}: {title(table, pair.y)} holds no points")
    # Text behind the values is often a remark or a time, so it counts only if x starts again.
    columns = table.width if _doubles_back([points[row] for row in drawn]) else pair.y
    texts = [table.cells(n) for n in range(columns) if not table.numbers(n)]
    telling = [cells for cells in texts if all(cells) and 1 < len(set(cells)) < len(cells)]
    owners = telling[0] if telling else [""] * len(points)
    curves: _Curves = {}
    for row in drawn:
        curves.setdefault(owners[row], []).append(points[row])
    if any(map(_doubles_back, curves.values())):
        warnings.warn(
            f"{table.path.name}: {title(table, pair.y)} is drawn as one curve, but has several "
            "values at one x. If it holds several curves, add a column of their names.",
            stacklevel=1,
        )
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
        found.append(Points(legend=legend, x=x, y=y, source=source, file=table.path.name))
    return found
