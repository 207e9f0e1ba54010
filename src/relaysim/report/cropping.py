"""Keeping coordinates near the axes, since TeX cannot hold a length beyond 5.8 m."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array


@dataclass(frozen=True)
class Window:
    """The range of an axis, if it has a fixed one, and as much again on either side."""

    limits: tuple[float, float] | None
    logarithmic: bool

    def scaled(self, values: Array) -> Array:
        """Return values as the axis spaces them."""
        return np.log10(np.maximum(values, 1e-300)) if self.logarithmic else values

    @property
    def edges(self) -> tuple[float, float]:
        """Its ends, as the axis spaces them."""
        if self.limits is None:
            return -np.inf, np.inf
        low, high = self.scaled(np.array(self.limits))
        return 2 * low - high, 2 * high - low

    def clipped(self, values: Array, positions: Array | None = None) -> Array:
        """Return values moved into the window, after interpolating them at fractional indices."""
        scaled = self.scaled(values)
        if positions is not None:
            scaled = np.interp(positions, np.arange(len(values)), scaled)
        scaled = np.clip(scaled, *self.edges)
        return 10**scaled if self.logarithmic else scaled


def cropped_path(x: Array, y: Array, across: Window, up: Window) -> tuple[Array, Array]:
    """Return a path within two windows. It gains a point at each edge, so no slope changes."""
    positions = [np.arange(len(x), dtype=float)]
    for window, values in ((across, x), (up, y)):
        scaled = window.scaled(values)
        for edge in window.edges:
            (before,) = np.nonzero((scaled[:-1] < edge) != (scaled[1:] < edge))
            positions.append(before + (edge - scaled[before]) / np.diff(scaled)[before])
    ordered = np.unique(np.concatenate(positions))
    return across.clipped(x, ordered), up.clipped(y, ordered)
