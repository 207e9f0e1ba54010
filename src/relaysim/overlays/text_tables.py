"""Tables of numbers in text files, as spreadsheets, scripts and plot digitisers save them."""

import io
import itertools
import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from relaysim.common.errors import ConfigError
from relaysim.config.reader import read_text
from relaysim.config.values import number

PERCENT = re.compile(
    r"(?i)[\s_]*(?:[(\[]\s*(?:in )?(?:%|percent)\s*[)\]]|(?<![\d\s])\s*(?:in )?%$)"
)
"""The unit in a heading such as `SER (%)`, but not in `SNR at 1%`."""

_SEPARATORS = ";\t| ,"
_BETWEEN_NAMES = (r"[;,|\t]", r"\s{2,}", r"\s+(?![\s(\[])")  # a unit stays with its name
_BLANK = re.compile(r"(?i)[-–=_:+*]*|```\w*|nan|#?n/?a|null|none")  # or part of a ruled line
_UNIT = re.compile(r"%|dB|\[.*\]|\(.*\)")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%)[#%]*(.*)")  # not a spreadsheet's error


def as_number(cell: str) -> float | None:
    """Return the number in a cell, which may have a decimal comma."""
    try:
        return number(re.sub(r",(?=\d)", ".", cell.strip("'\"")).replace(" %", "%"))
    except ValueError:
        return None


@dataclass(frozen=True)
class Table:
    """A file's table.

    Attributes:
        path: the file.
        rows: the cells of each row of numbers, by its line.
        headings: one for each column; all are empty if the file has none.
        above: the row over the headings, where a digitiser names each pair of columns.
        units: the row under the headings, if it is no row of numbers.
        commented: whether the headings stand in a comment, which may be mere prose.
    """

    path: Path
    rows: dict[int, list[str]]
    headings: list[str]
    above: list[str]
    units: tuple[str, ...] = ()
    commented: bool = False

    def cells(self, column: int) -> list[str]:
        """Return the cells of a column."""
        return [cells[column] for cells in self.rows.values()]

    def is_numeric(self, column: int) -> bool:
        """Return whether a column holds any number."""
        return _count_numbers(self.cells(column)) > 0

    def values(self, column: int) -> list[float]:
        """Return a column that must hold numbers, with NaN for its blanks. 5% is 0.05."""
        names = self.headings[column], *self.units[column : column + 1]
        in_percent = any(map(PERCENT.search, names))
        values = []
        for line, cell in zip(self.rows, self.cells(column), strict=True):
            text = cell.removesuffix("%") + "%" if in_percent else cell
            if (found := as_number(text) if cell else math.nan) is None:
                message = f"`{cell}` is not a number. Correct or remove the row."
                raise ConfigError(f"{self.path}:{line}: {message}")
            values.append(found)
        return values

    def title(self, column: int) -> str:
        """Return how messages name a column."""
        heading = self.headings[column]
        return f"column {column + 1} (`{heading}`)" if heading else f"column {column + 1}"

    def warn(self, message: str) -> None:
        """Warn of a doubtful reading."""
        warnings.warn(f"{self.path.name}: {message}", stacklevel=1)


def _count_numbers(cells: list[str]) -> int:
    return sum(as_number(cell) is not None for cell in cells)


def _are_headings(cells: list[str]) -> bool:
    """Return whether a row has several cells, starts with no number, and is more than units."""
    filled = [cell for cell in cells if not _BLANK.fullmatch(cell)]
    only_units = all(map(_UNIT.fullmatch, filled))
    return len(filled) > 1 and as_number(filled[0]) is None and not only_units


def _separator(lines: list[str]) -> str:
    """Return the first separator that finds two numbers in the last line of numbers."""
    trials = itertools.product(reversed(lines), _SEPARATORS)
    return next((each for line, each in trials if _count_numbers(line.split(each)) > 1), ",")


def _parse(path: Path, lines: list[str], separator: str) -> dict[int, list[str]]:
    """Return the cells of each line that has any, by its number."""
    import pandas as pd

    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=r"\s+" if separator == " " else separator,
            names=range(max(len(re.split(f"[\t{separator}]", line)) for line in lines)),
            dtype=str,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise ConfigError(f"{path}: this is not a CSV file ({error})") from None
    cells = frame.fillna("").map(str.strip).map(lambda cell: "" if _BLANK.fullmatch(cell) else cell)
    return {line: row for line, row in enumerate(cells.to_numpy().tolist(), 1) if any(row)}


def _length(cells: list[str]) -> int:
    return max(n for n, cell in enumerate(cells, 1) if cell)


def _names_in(texts: list[str], width: int) -> list[str]:
    """Return the names in the last text that has one for every column, whatever its separator."""
    for text, separator in itertools.product(reversed(texts), _BETWEEN_NAMES):
        cells = [cell.strip(' "') for cell in re.split(separator, text.strip())]
        if len(cells) == width and _are_headings(cells):
            return cells
    return []


def read_text_table(path: Path) -> Table:
    """Return the table in a text file. Its headings are the last row of names above the numbers."""
    lines = read_text(path).split("\n")
    if any("\0" in line for line in lines):
        raise ConfigError(f"{path} is a binary {path.suffix} file. Save it as .csv or .mat.")
    uncommented = ["" if _COMMENT.match(line) else line for line in lines]
    separator = _separator(uncommented)
    rows = _parse(path, uncommented, separator)
    numeric = [line for line, cells in rows.items() if _count_numbers(cells) > 1]
    # A digitiser's curves may be named by numbers, above its row of X and Y.
    numeric = [line for line in numeric if rows.get(line + 1, [""])[0].lower() != "x"]
    if not numeric:
        raise ConfigError(f"{path}: no rows of numbers. It needs a column of x and a column of y.")
    width = max(_length(rows[line]) for line in numeric)

    named = [line for line in rows if line < numeric[0] and _are_headings(rows[line])]
    head = max([line for line in named if not _count_numbers(rows[line])] or named, default=0)
    first = min(line for line in rows if line > head and _count_numbers(rows[line]))
    data = {line: cells[:width] for line, cells in rows.items() if line >= first}
    empty = [""] * width
    headings, above = (rows.get(line, empty)[:width] for line in (head, head - 1))
    if not head:
        comments = [found[1] for found in map(_COMMENT.match, lines[:first]) if found]
        headings = _names_in(comments, width) or empty
    elif separator == " " and _length(rows[head]) > width:  # a name holds spaces
        headings = _names_in([lines[head - 1]], width) or empty
    if width > 3 and all(headings[::2]) and not any(headings[1::2]):  # a name over each x and y
        headings, above = ["xy"[column % 2] for column in range(width)], headings
    elif head and (wide := [n for n in numeric if _count_numbers(rows[n][_length(rows[head]) :])]):
        raise ConfigError(
            f"{path}:{wide[0]}: more cells than headings. If these are decimal commas, separate "
            "the columns with semicolons."
        )
    short = [line for line in numeric if len(lines[line - 1].split()) < width]
    if separator == " " and short:
        warnings.warn(
            f"{path.name}:{short[0]}: spaces do not say which cells this short row lacks, so it is "
            "taken to lack the last ones. Write nan for an empty cell.",
            stacklevel=1,
        )
    units = rows.get(head + 1, []) if head + 1 < first else []
    return Table(path, data, headings, above, tuple(units), commented=not head)
