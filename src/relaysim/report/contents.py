"""The report's own tables and figures, before they are set in any format."""

from dataclasses import dataclass

from relaysim.report.chart import Chart


@dataclass(frozen=True)
class Table:
    """Plain text in rows. `columns` is a LaTeX column specification."""

    stem: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    columns: str


@dataclass(frozen=True)
class CaptionedChart:
    """A figure that belongs to no experiment."""

    stem: str
    caption: str
    chart: Chart
