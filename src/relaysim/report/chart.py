"""A figure as plain data, which Matplotlib and pgfplots both draw."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array


@dataclass(frozen=True)
class LineStyle:
    """How a series is drawn. Markers and dashes alone tell series apart, for greyscale print."""

    colour: str
    marker: str = ""
    fill: str = "full"
    dashes: tuple[float, ...] = ()
    line: bool = True


@dataclass(frozen=True)
class Series:
    """Points, perhaps with intervals. Text is markup, and an empty legend means no entry.

    `few` marks the points that rest on only a few blocks, whose bars are dotted.
    """

    legend: str
    style: LineStyle
    x: Array
    y: Array
    low: Array | None = None
    high: Array | None = None
    few: Array | bool = False

    def drawable(self, logarithmic: bool) -> tuple[Array, Array]:
        """Return which points have a value to draw, and which have only an upper bound."""
        zero = (self.y <= 0) & logarithmic
        bounded = zero & (self.high > 0) if self.high is not None else np.zeros_like(zero)
        return np.isfinite(self.y) & ~zero, bounded


@dataclass(frozen=True)
class Panel:
    """One pair of axes."""

    title: str
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Chart:
    """A whole figure. With `categories`, x counts them from zero."""

    panels: tuple[Panel, ...]
    xlabel: str
    ylabel: str
    ylog: bool = False
    xlog: bool = False
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    title: str = ""
    footnote: str = ""

    def y_range(self) -> tuple[float, float] | None:
        """Return the limits that were asked for, or else round ones on a log axis."""
        if self.ylim or not self.ylog:
            return self.ylim
        values = [np.empty(0)]
        for series in (series for panel in self.panels for series in panel.series):
            shown, bounded = series.drawable(logarithmic=True)
            values.append(series.y[shown])
            if series.high is not None:
                values += [series.high[bounded] / 1.6, np.fmax(series.high, series.y)[shown]]
        found = np.concatenate(values)
        if not found.size:
            return 0.1, 1.0
        steps = np.outer(10.0 ** np.arange(-300, 300), [1, 2, 5]).ravel()
        low, high = np.searchsorted(steps, [found.min() / 1.05, found.max()]).clip(
            1, len(steps) - 1
        )
        return float(steps[low - 1]), float(steps[high])

    def y_ticks(self) -> list[float] | None:
        """Return the ticks of a log axis that is too short to be labelled by decades alone."""
        if not (self.ylog and (limits := self.y_range())) or limits[1] > 99 * limits[0]:
            return None
        steps = (1, 2, 5) if limits[1] > 4 * limits[0] else range(1, 10)
        decade = int(np.floor(np.log10(limits[0])))
        ticks = (float(f"{step}e{decade + n}") for n in range(3) for step in steps)
        return [tick for tick in ticks if 0.999 * limits[0] <= tick <= 1.001 * limits[1]]

    @property
    def columns(self) -> int:
        """Panels side by side."""
        return 2 if len(self.panels) == 4 else min(len(self.panels), 3)
