"""Points from a file or from arrays, to draw over a figure."""

import math
from dataclasses import replace
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.config.figures import FigureSettings, Overlay, Style
from relaysim.files.array_files import ARRAY_SUFFIXES
from relaysim.naming import markup
from relaysim.overlays.array_tables import read_array_table
from relaysim.overlays.columns import Pair, choose_columns
from relaysim.overlays.headings import metrics_in, names_axis
from relaysim.overlays.points import Points
from relaysim.overlays.text_tables import PERCENT, Table, read_text_table

_OTHER_FORMATS = {
    "a MATLAB figure": (".fig",),
    "a spreadsheet": (".xlsx", ".xls", ".ods"),
    "a picture": (".png", ".jpg", ".jpeg", ".pdf", ".eps", ".svg"),
}
_Y_AXES = {"required_snr": "snr", "cdf": "cdf"}  # other figures show their metric
_DATA_CSV = ["experiment", "curve", "snr_db"]  # how the headings of our own export begin
_Curves = dict[str, list[tuple[float, float]]]


def _table(overlay: Overlay, axis: str) -> Table:
    path = Path(overlay.file or "")
    suffix = path.suffix.lower()
    for kind, suffixes in _OTHER_FORMATS.items():
        if suffix in suffixes:
            raise ConfigError(f"{path} is {kind}. Save its points as a .csv or .mat file.")
    is_text = path.is_file() and b"\0" not in path.read_bytes()  # as from MATLAB's `save -ascii`
    if suffix in ARRAY_SUFFIXES and not is_text:
        return read_array_table(path, overlay, axis)
    table = read_text_table(path)
    known = any(names_axis(text, axis) or metrics_in(text) for text in table.headings)
    if table.commented and len(table.headings) == 2 and not (known or overlay.x or overlay.y):
        return replace(table, headings=["", ""])  # two words of prose
    return table


def _is_multivalued(points: list[tuple[float, float]]) -> bool:
    """Return whether some x has more than one value."""
    return len(dict(points)) < len(set(points))


def _curves(table: Table, pair: Pair) -> _Curves:
    """Return a pair's points. A column of text may name each row's curve."""
    points = list(zip(table.values(pair.x), table.values(pair.y), strict=True))
    drawn = [row for row, point in enumerate(points) if not math.isnan(sum(point))]
    if not drawn:
        raise ConfigError(f"{table.path}: {table.title(pair.y)} holds no points")
    # Text behind the values is often a remark or a time, so it counts only if x starts again.
    columns = len(table.headings) if _is_multivalued([points[row] for row in drawn]) else pair.y
    texts = [table.cells(n) for n in range(columns) if not table.is_numeric(n)]
    groupings = [cells for cells in texts if all(cells) and 1 < len(set(cells)) < len(cells)]
    labels = groupings[0] if groupings else [""] * len(points)
    if table.headings[: pair.x + 1] == _DATA_CSV:
        labels = table.cells(1)
    curves: _Curves = {}
    for row in drawn:
        curves.setdefault(labels[row], []).append(points[row])
    if any(map(_is_multivalued, curves.values())):
        table.warn(
            f"{table.title(pair.y)} is drawn as one curve, but has several values at one x. If it "
            "holds several curves, add a column of their names."
        )
    return curves


def _of_arrays(x: tuple[float, ...], y: tuple[float, ...], legend: str, style: Style) -> Points:
    points = [point for point in zip(x, y, strict=True) if not math.isnan(sum(point))]
    if not points:
        raise ConfigError("an overlay's `x` and `y` hold no points")
    if style.line == "auto" and len(points) > 1:
        style = style.model_copy(update={"line": "solid"})
    x, y = zip(*points, strict=True)
    return Points(legend=legend, x=x, y=y, source="given as numbers", style=style)


def read_overlay(
    overlay: Overlay, math_labels: bool, figure: FigureSettings | None = None
) -> list[Points]:
    """Return the file's curves for a figure; by default, of the SER. Blank cells are left out."""
    figure = figure or FigureSettings()
    style = Style(**overlay.model_dump(include=set(Style.model_fields)))
    given = overlay.label and markup.from_user(overlay.label, math_labels)
    if isinstance(overlay.x, tuple) and isinstance(overlay.y, tuple):
        return [_of_arrays(overlay.x, overlay.y, given or "Overlay", style)]
    table = _table(overlay, figure.x)
    metric = _Y_AXES.get(figure.kind, figure.metric)
    if table.headings[:3] == _DATA_CSV:
        overlay = overlay.model_copy(update={"x": overlay.x or figure.x, "y": overlay.y or metric})
    pairs = choose_columns(table, overlay, figure.x, metric)
    curves = [(pair, *curve) for pair in pairs for curve in _curves(table, pair).items()]
    found = []
    for pair, label, points in curves:
        names = [label] if label and len(pairs) == 1 else [label, PERCENT.sub("", pair.name)]
        name = markup.literal(", ".join(filter(None, names)) or table.path.stem)
        legend = f"{given}, {name}" if given and len(curves) > 1 else given or name
        x, y = zip(*points, strict=True)
        source = f"{table.title(pair.y)} over {table.title(pair.x)} of {table.path.name}"
        found.append(
            Points(legend=legend, x=x, y=y, source=source, file=table.path.name, style=style)
        )
    return found
