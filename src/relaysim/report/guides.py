"""Straight lines of a given diversity order, to hold curves against."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.config.figures import Guide
from relaysim.naming import markup
from relaysim.naming.printing import tick
from relaysim.report import styles
from relaysim.report.chart import Panel, Series

_LENGTH = 0.3  # of a guide beside a curve, as a share of the curve's SNRs
_GAP = 0.05  # between the two, as a share of the panel's decades
_Path = tuple[Array, Array]  # x in dB, and log10 y


def _path(series: Series) -> _Path:
    shown = series.drawable(logarithmic=True)[0]
    return series.x[shown], np.log10(series.y[shown])


def _beside(slope: float, paths: list[_Path], decades: float) -> _Path:
    """Return a short line under the end of the curve whose slope is nearest."""

    def mismatch(path: _Path) -> float:
        x, y = path
        return float(abs(10 * (y[-2] - y[-1]) / (x[-1] - x[-2]) - slope))

    x, y = min(paths, key=mismatch)
    length = min(_LENGTH * np.ptp(x), 5 * decades / slope)
    ends = np.array([x[-1] - length, x[-1]])
    near = np.r_[ends[0], x[x > ends[0]]]
    level = (np.interp(near, x, y) + slope * near / 10).min() - _GAP * decades
    return ends, level - slope * ends / 10


def _through(slope: float, point: tuple[float, float], xs: Array, ys: Array) -> _Path:
    """Return the line through a point, as far as it stays among the curves."""
    x, y = point[0], np.log10(point[1])
    xs, ys = np.r_[xs, x], np.r_[ys, y - 0.5, y + 0.1]
    ends = np.clip(x + 10 * (y - np.array([ys.max(), ys.min()])) / slope, xs.min(), xs.max())
    return ends, y - slope * (ends - x) / 10


def with_guides(panel: Panel, guides: Sequence[Guide], math: bool) -> Panel:
    """Return a panel with its guides. Without a curve of two points, it gets none."""
    paths = [(x, y) for x, y in map(_path, panel.series) if len(x) > 1 and x[-1] > x[-2]]
    if not paths:
        return panel
    xs, ys = map(np.concatenate, zip(*paths, strict=True))
    lines = []
    for number, guide in enumerate(guides):
        if guide.through:
            x, y = _through(guide.slope, guide.through, xs, ys)
        else:
            x, y = _beside(guide.slope, paths, max(float(np.ptp(ys)), 1))
        legend = f"Slope {tick('', guide.slope)}"
        legend = legend if guide.label is None else markup.from_user(guide.label, math)
        lines.append(Series(legend, styles.guide_style(number), x, 10**y, beneath=True))
    return replace(panel, series=(*panel.series, *lines))
