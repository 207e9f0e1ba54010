"""A figure as plain data, which Matplotlib and pgfplots both draw."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.naming.printing import tick


@dataclass(frozen=True)
class LineStyle:
    """How a series is drawn. Markers and dashes alone tell series apart, for greyscale print."""

    colour: str
    marker: str = ""
    fill: str = "full"
    dashes: tuple[float, ...] = ()
    line: bool = True
    size: float = 1.0  # of the marker


@dataclass(frozen=True)
class Series:
    """Points, perhaps with intervals. Text is markup, and an empty legend means no entry.

    `few` marks the points that rest on only a few blocks, whose bars are dotted. A `dense` series
    has a band for its intervals, and markers at only some points. One that lies `beneath` is
    drawn before the others.
    """

    legend: str
    style: LineStyle
    x: Array
    y: Array
    low: Array | None = None
    high: Array | None = None
    few: Array | bool = False
    dense: bool = False
    beneath: bool = False

    @classmethod
    def key(cls, legend: str, style: LineStyle) -> "Series":
        """Return an entry of the legend that has no points."""
        return cls(legend, style, np.empty(0), np.empty(0))

    @property
    def marker_step(self) -> int:
        """The number of points from one marker to the next."""
        return max(1, len(self.x) // 8) if self.dense else 1

    def drawable(self, logarithmic: bool) -> tuple[Array, Array]:
        """Return which points have a value to draw, and which have only an upper bound."""
        zero = (self.y <= 0) & logarithmic
        if logarithmic and self.high is not None:  # such a value would only stretch the axis
            zero |= self.y < 1e-6 * self.high
        bounded = zero & (self.high > 0) if self.high is not None else np.zeros_like(zero)
        return np.isfinite(self.y) & ~zero, bounded


@dataclass(frozen=True)
class Tile:
    """A cell of a heat map, centred on whole coordinates. Colours are `#rrggbb`."""

    x: int
    y: int
    colour: str
    text: str
    ink: str


@dataclass(frozen=True)
class ColourBar:
    """What a heat map's colours mean. Ticks are markup, by their place from 0 to 1."""

    label: str
    ticks: dict[float, str]


@dataclass(frozen=True)
class Panel:
    """One pair of axes."""

    title: str
    series: tuple[Series, ...]
    tiles: tuple[Tile, ...] = ()


@dataclass(frozen=True)
class Chart:
    """A whole figure. With `categories`, x counts them from zero, and so does y with `rows`."""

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
    legend: str = "auto"
    width: int | None = None  # in columns of a page, if that was asked for
    square: bool = False
    rows: tuple[str, ...] = ()
    colour_bar: ColourBar | None = None

    @property
    def series(self) -> list[Series]:
        """Those of all its panels."""
        return [series for panel in self.panels for series in panel.series]

    def y_range(self) -> tuple[float, float] | None:
        """Return the limits that were asked for, or else round ones on a log axis."""
        if self.ylim or not self.ylog:
            return self.ylim
        values = [np.empty(0)]
        for series in self.series:
            shown, bounded = series.drawable(logarithmic=True)
            values.append(series.y[shown])
            if series.high is not None:
                values += [series.high[bounded] / 1.6, np.fmax(series.high, series.y)[shown]]
        found = np.concatenate(values)
        if not found.size:
            return 0.1, 1.0
        # An arrow needs room beneath it, and grows with the decades that the axis spans.
        decades = np.ptp(np.log10(found))
        room = 10 ** (0.04 * decades) if decades > 6 else 1.05
        steps = np.outer(10.0 ** np.arange(-300, 300), [1, 2, 5]).ravel()
        places = np.searchsorted(steps, [found.min() / room, found.max()])
        low, high = places.clip(1, len(steps) - 1)
        return float(steps[low - 1]), float(steps[high])

    def y_ticks(self) -> list[float] | None:
        """Return the ticks of a log axis that is too short to be labelled by decades alone."""
        if not (self.ylog and (limits := self.y_range())) or limits[1] > 99 * limits[0]:
            return None
        steps = (1, 2, 5) if limits[1] > 4 * limits[0] else range(1, 10)
        decade = int(np.floor(np.log10(limits[0])))
        ticks = (float(f"{step}e{decade + n}") for n in range(3) for step in steps)
        return [y for y in ticks if 0.999 * limits[0] <= y <= 1.001 * limits[1]]

    def x_ticks(self) -> dict[float, str]:
        """Return the ticks of a log axis that has few enough points to name each."""
        xs = {float(x) for series in self.series for x in series.x if x > 0}
        few = self.xlog and 0 < len(xs) <= 8
        round_ = all(float(f"{x:.3g}") == x for x in xs)
        if not few or (max(xs) > 20 * min(xs) and not round_):  # decades then read better
            return {}
        return {x: tick("", x, xs) for x in sorted(xs)}

    def title_of(self, panel: Panel) -> str:
        """Return the text above a panel. That of a single one includes the chart's title."""
        if len(self.panels) > 1:
            return panel.title
        return ": ".join(filter(None, (self.title, panel.title)))

    @property
    def wide(self) -> bool:
        """Whether it spans both columns of a page."""
        return self.width == 2 if self.width else len(self.panels) > 1

    @property
    def columns(self) -> int:
        """Panels side by side."""
        if not self.wide:
            return 1
        return 2 if len(self.panels) == 4 else min(len(self.panels), 3)
