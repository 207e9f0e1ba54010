"""The report's own tables and figures, before they are set in any format."""

from dataclasses import dataclass

from relaysim.report import latex
from relaysim.report.chart import Chart
from relaysim.results.exports import csv_bytes


@dataclass(frozen=True)
class Table:
    """Plain text in rows. `columns` is a LaTeX column specification."""

    stem: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    columns: str

    def files(self) -> dict[str, str | bytes]:
        """Return its content in each format, by suffix."""
        escaped = [[latex.escape(cell) for cell in row] for row in [self.header, *self.rows]]
        tex = latex.table(escaped, self.columns)
        return {".tex": tex, ".csv": csv_bytes(self.header, self.rows)}


@dataclass(frozen=True)
class CaptionedChart:
    """A figure that belongs to no experiment."""

    stem: str
    caption: str
    chart: Chart
