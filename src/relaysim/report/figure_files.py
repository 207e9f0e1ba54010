"""Writing a chart as PDF, PNG and pgfplots."""

from pathlib import Path

from relaysim.files.atomic import write_whole
from relaysim.report import drawing, page
from relaysim.report.chart import Chart
from relaysim.report.diagram import block_diagram
from relaysim.report.pgfplots import to_pgfplots

SUFFIXES = (".pdf", ".png", ".tex")


def save_chart(
    chart: Chart | None, stem: Path, title: str, suffixes: tuple[str, ...] = SUFFIXES
) -> None:
    """Write a chart, or with None the block diagram."""
    with drawing.house_style():
        figure = page.draw(chart) if chart else block_diagram()
        for suffix in suffixes:
            if suffix != ".tex":
                write_whole(Path(f"{stem}{suffix}"), drawing.encode(figure, suffix, title))
            elif chart:
                write_whole(Path(f"{stem}{suffix}"), to_pgfplots(chart))
