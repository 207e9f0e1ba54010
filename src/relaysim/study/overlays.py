"""Points from a CSV file, as spreadsheets and plot digitisers save them."""

import csv
import io
import math
import re
from pathlib import Path

from relaysim.common.errors import ConfigError, unknown
from relaysim.config.figures import Overlay
from relaysim.config.reader import read_text
from relaysim.config.values import number
from relaysim.naming import markup
from relaysim.study.model import Points

_BLANKS = ("", "nan", "na", "n/a", "#n/a", "-", "–", "null", "none")
_UNIT = re.compile(r"|[-–%]|dB|\[.*\]|\(.*\)")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # and not a spreadsheet's error
_Rows = list[tuple[int, list[str]]]


def _number(cell: str) -> float | None:
    try:
        return number(cell.lstrip("'").replace(",", ".").replace(" %", "%"))
    except ValueError:
        return None


def _is_data(cells: list[str]) -> bool:
    return sum(_number(cell) is not None for cell in cells) >= 2


def _split(text: str, delimiter: str) -> _Rows:
    if delimiter == " ":
        text = re.sub(r"[ \t]+", " ", re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells) and not _COMMENT.match(cells[0])]


def _fit(rows: _Rows) -> tuple[int, int]:
    """Rate a way of splitting: most rows of numbers, then fewest other cells in them."""
    data = [cells for _, cells in rows if _is_data(cells)]
    return len(data), -sum(_number(cell) is None for cells in data for cell in cells)


def _is_damaged_data(rows: list[list[str]]) -> bool:
    """Tell whether the last row, which has under two numbers, is a point and not the headings."""
    *above, numbers = ([_number(cell) is not None for cell in row if cell] for row in rows)
    headed = any(len(row) > 1 and not any(row) for row in above)
    wordless = all(_number(cell) is not None or cell.lower() in _BLANKS for cell in rows[-1])
    return any(numbers) and (numbers[0] or headed or wordless)


def _table(path: Path) -> tuple[list[str], _Rows]:
    """Return the headings and the rows from the first row of numbers on."""
    text = read_text(path)
    try:
        rows = max((_split(text, delimiter) for delimiter in ";\t|, "), key=_fit)
    except csv.Error as error:
        raise ConfigError(f"{path}: this is not a CSV file ({error})") from None
    first = next((n for n, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise ConfigError(f"{path}: no rows of numbers. It needs a column of x and a column of y.")
    while first and _is_damaged_data([cells for _, cells in rows[:first]]):
        first -= 1
    above = [cells for _, cells in rows[:first] if sum(map(bool, cells)) > 1]
    named = [cells for cells in above if not all(map(_UNIT.fullmatch, cells))] or above
    return (named[-1] if named else []), rows[first:]


def _column(path: Path, headings: list[str], name: str) -> int:
    folded = [heading.lower() for heading in headings]
    if name.lower() not in folded:
        raise ConfigError(f"{path}: {unknown('column', name, headings)}")
    return folded.index(name.lower())


def read_overlay(overlay: Overlay, math_labels: bool, axis: str = "snr_db") -> list[Points]:
    """Return the file's curves, for a figure of the setting `axis`. Blank cells are left out."""
    path = Path(overlay.file)
    headings, rows = _table(path)
    for line, cells in rows:
        if headings and any(cells[len(headings) :]):
            raise ConfigError(
                f"{path}:{line}: more cells than headings. If these are decimal commas, separate "
                "the columns with semicolons."
            )
    numeric = sorted(
        {n for _, row in rows for n, cell in enumerate(row) if _number(cell) is not None}
    )
    named = [n for n in numeric if not headings or headings[n]]  # pandas adds a nameless index
    numeric = named if len(named) > 1 else numeric
    likely = [n for n in numeric if headings and axis.removesuffix("_db") in headings[n].lower()]
    x = (likely or numeric)[0] if overlay.x is None else _column(path, headings, overlay.x)
    ys = (
        [n for n in numeric if n != x]
        if overlay.y is None
        else [_column(path, headings, overlay.y)]
    )
    if not headings and len(ys) > 1:
        raise ConfigError(f"{path}: with more than two columns, add a row of headings")

    def value(line: int, cells: list[str], column: int) -> float:
        cell = cells[column] if column < len(cells) else ""
        if (found := _number(cell)) is None and cell.lower() not in _BLANKS:
            raise ConfigError(f"{path}:{line}: `{cell}` is not a number. Mend or remove the row.")
        return math.nan if found is None else found

    curves = []
    for y in ys:
        pairs = [(value(*row, x), value(*row, y)) for row in rows]
        pairs = [pair for pair in pairs if not math.isnan(sum(pair))]
        if not pairs:
            raise ConfigError(f"{path}: column {y + 1} holds no points")
        heading = markup.literal(headings[y] if headings and headings[y] else path.stem)
        given = overlay.label and markup.from_user(overlay.label, math_labels)
        legend = f"{given}, {heading}" if given and len(ys) > 1 else given or heading
        curves.append(
            Points(legend=legend, x=tuple(p[0] for p in pairs), y=tuple(p[1] for p in pairs))
        )
    return curves
