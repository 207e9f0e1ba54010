"""Tables of numbers in text files, as spreadsheets, scripts and plot digitisers save them."""

import csv
import io
import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.config.reader import read_text
from relaysim.config.values import number

_DELIMITERS = ";\t|, "
_BLANKS = ("", "nan", "na", "n/a", "#n/a", "-", "–", "null", "none")
_UNIT = re.compile(r"|[-–%]|dB|\[.*\]|\(.*\)")
_RULE = re.compile(r"[-=_:+*]*|```\w*")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%)[#%]*(.*)")  # and not a spreadsheet's error
_Rows = list[tuple[int, list[str]]]


def as_number(cell: str) -> float | None:
    """Return the number in a cell, which may have a decimal comma."""
    try:
        return number(cell.lstrip("'").replace(",", ".").replace(" %", "%"))
    except ValueError:
        return None


@dataclass(frozen=True)
class Table:
    """A file's table.

    Attributes:
        path: the file.
        headings: one for each column, or none at all.
        above: the row over the headings, where a digitiser names each pair of columns.
        commented: whether the headings stand in a comment, which may be mere prose.
        rows: the rows of numbers, with their line numbers.
    """

    path: Path
    headings: list[str]
    above: list[str]
    commented: bool
    rows: _Rows

    def cells(self, column: int) -> list[str]:
        """Return the cells of a column; those that short rows lack are empty."""
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(len(cells) for _, cells in self.rows)

    def numbers(self, column: int) -> list[float]:
        """Return what numbers a column holds."""
        return [found for found in map(as_number, self.cells(column)) if found is not None]

    def values(self, column: int) -> list[float]:
        """Return a column that must hold numbers, with NaN for its blanks."""
        values = []
        for (line, _), cell in zip(self.rows, self.cells(column), strict=True):
            if (found := as_number(cell)) is None and cell.lower() not in _BLANKS:
                message = f"`{cell}` is not a number. Mend or remove the row."
                raise ConfigError(f"{self.path}:{line}: {message}")
            values.append(math.nan if found is None else found)
        return values


def _is_data(cells: list[str]) -> bool:
    return sum(as_number(cell) is not None for cell in cells) >= 2


def _split(text: str, delimiter: str) -> _Rows:
    if delimiter == " ":
        text = re.sub(r"[ \t]+", " ", re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [
        (line, cells)
        for line, cells in rows
        if not all(map(_RULE.fullmatch, cells)) and not _COMMENT.match(cells[0])
    ]


def _fit(rows: _Rows) -> tuple[int, int]:
    """Rate a way of splitting: most rows of numbers, then fewest other cells in them."""
    data = [cells for _, cells in rows if _is_data(cells)]
    return len(data), -sum(as_number(cell) is None for cells in data for cell in cells if cell)


def _is_damaged_data(rows: list[list[str]]) -> bool:
    """Tell whether the last row, which has under two numbers, is a point and not the headings."""
    *above, numbers = ([as_number(cell) is not None for cell in row if cell] for row in rows)
    headed = any(len(row) > 1 and not any(row) for row in above)
    wordless = all(as_number(cell) is not None or cell.lower() in _BLANKS for cell in rows[-1])
    return any(numbers) and (numbers[0] or headed or wordless)


def _are_headings(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and not all(map(_UNIT.fullmatch, cells))


def _commented_headings(lines: list[str], width: int) -> list[str]:
    """Return the last comment that has a name for every column, however it separates them."""
    comments = [found[1].strip() for line in lines if (found := _COMMENT.match(line))]
    for comment in reversed(comments):
        splits = [re.split(pattern, comment) for pattern in (";", "\t", r"\|", ",", r"\s{2,}")]
        splits.append(re.split(r"\s+(?![\s(\[])", comment))  # a unit stays with its name
        for split in splits:
            cells = [cell.strip().strip('"') for cell in split]
            words = not all(_RULE.fullmatch(cell) or as_number(cell) is not None for cell in cells)
            if len(cells) == width and words and _are_headings(cells):
                return cells
    return []


def read_table(path: Path) -> Table:
    """Return a file's table, from the first row of numbers on."""
    text = read_text(path)
    if "\n[trace]\n" in text:  # AFF3CT's reference curves start with the command that made them
        preamble, text = text.split("\n[trace]\n", 1)
        text = "\n" * (preamble.count("\n") + 2) + text
    try:
        splits = {delimiter: _split(text, delimiter) for delimiter in _DELIMITERS}
    except csv.Error as error:
        raise ConfigError(f"{path}: this is not a CSV file ({error})") from None
    delimiter = max(splits, key=lambda delimiter: _fit(splits[delimiter]))
    rows = splits[delimiter]
    first = next((n for n, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise ConfigError(f"{path}: no rows of numbers. It needs a column of x and a column of y.")
    if first + 2 < len(rows) and {cell.lower() for cell in rows[first + 1][1]} == {"x", "y"}:
        first += 2  # a digitiser's curves that are named by numbers
    while first and _is_damaged_data([cells for _, cells in rows[:first]]):
        first -= 1
    top, rows = [cells for _, cells in rows[:first]], rows[first:]

    width = max(len(cells) for _, cells in rows)
    places = [n for n, cells in enumerate(top) if _are_headings(cells)]
    commented = [] if places else _commented_headings(text.split("\n")[: rows[0][0]], width)
    places = places or [n for n, cells in enumerate(top) if sum(map(bool, cells)) > 1]
    headings = commented or (top[places[-1]] if places else [])
    above = top[places[-1] - 1] if places and places[-1] else []
    if len(headings) > 2 and all(headings[::2]) and not any(headings[1::2]):
        headings = headings + [""] * (len(headings) % 2)  # names over pairs, less the last comma
    for line, cells in rows:
        if headings and any(cells[len(headings) :]):
            raise ConfigError(
                f"{path}:{line}: more cells than headings. If these are decimal commas, separate "
                "the columns with semicolons."
            )
    short = [line for line, cells in rows if 1 < len(cells) < width]
    if delimiter == " " and short:
        warnings.warn(
            f"{path.name}:{short[0]}: spaces do not say which cells this short row lacks, so it is "
            "taken to lack the last ones. Write nan for an empty cell.",
            stacklevel=1,
        )
    return Table(path, headings, above, bool(commented), rows)
