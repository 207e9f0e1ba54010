"""Gray-labelled constellations of unit mean energy. A symbol's label is its index."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.read_only import read_only


def gray(count: int) -> Array:
    """Return the Gray labels of `count` neighbouring positions."""
    position = np.arange(count)
    return position ^ (position >> 1)


def _level_of(values: Array, levels: Array) -> Array:
    """Return the index of the nearest of a few rising levels. Comparing beats a binary search."""
    index = np.zeros(values.shape, np.uint8)
    for threshold in (levels[1:] + levels[:-1]) / 2:
        index += values > threshold
    return index


@dataclass(frozen=True)
class Modulation:
    """A constellation of `order` points: a grid (BPSK, QPSK and QAM) or a ring (8-PSK)."""

    order: int
    ring: bool = False

    @property
    def bits(self) -> int:
        """Bits per symbol."""
        return self.order.bit_length() - 1

    @property
    def needs_gain(self) -> bool:
        """Whether decisions depend on the amplitude."""
        return not self.ring and self.order > 4

    @cached_property
    def axes(self) -> tuple[Array, Array]:
        """A grid's real and imaginary levels, in rising order."""
        sizes = (2 ** (self.bits - self.bits // 2), 2 ** (self.bits // 2))
        real, imag = (np.arange(1.0 - size, size, 2) for size in sizes)
        scale = np.sqrt(np.mean(real**2) + np.mean(imag**2))
        return read_only(real / scale), read_only(imag / scale)

    @cached_property
    def points(self) -> Array:
        """The symbols, by label."""
        points = np.empty(self.order, np.complex128)
        if self.ring:
            points[gray(self.order)] = np.exp(2j * np.pi * np.arange(self.order) / self.order)
        else:
            real, imag = self.axes
            points[self._grid_labels] = real[:, None] + 1j * imag
        return read_only(points)

    @cached_property
    def _grid_labels(self) -> Array:
        real, imag = self.axes
        return np.asarray(gray(len(real))[:, None] * len(imag) + gray(len(imag)))

    @property
    def lattice_period(self) -> float:
        """τ of a grid: the levels on an axis times their spacing."""
        levels = self.axes[0]
        return float(len(levels) * (levels[1] - levels[0]))

    def fold(self, samples: Array, modulo: float | None) -> Array:
        """Reduce each axis that carries bits to [-τ/2, τ/2). With None, change nothing."""
        if modulo is None:
            return samples
        images = np.floor(samples.real / modulo + 0.5) + 0j
        if self.order > 2:
            images.imag = np.floor(samples.imag / modulo + 0.5)
        return np.asarray(samples - modulo * images)

    def decide(self, received: Array) -> Array:
        """Return the labels of the nearest symbols."""
        if self.ring:
            sector = np.rint(np.angle(received) * self.order / (2 * np.pi)).astype(np.intp)
            return np.asarray(gray(self.order)[sector % self.order], np.uint8)
        row, column = (
            _level_of(part, levels)
            for levels, part in zip(self.axes, (received.real, received.imag), strict=True)
        )
        return np.asarray((row ^ row >> 1) * len(self.axes[1]) + (column ^ column >> 1))

    @cached_property
    def cones(self) -> tuple[Array, Array]:
        """By label, the cone in which a symbol can move without nearing a decision boundary.

        Returns the unit axis (zero for an inner QAM point) and exp(j half-angle).
        """
        points = self.points
        if not self.needs_gain:
            return points, read_only(np.full(self.order, np.exp(1j * np.pi / self.order)))
        real, imag = (
            np.sign(part) * (np.abs(part) == levels[-1])
            for levels, part in zip(self.axes, (points.real, points.imag), strict=True)
        )
        corner = real * imag != 0
        axis = (real + 1j * imag) / np.where(corner, np.sqrt(2), 1)
        return read_only(axis), read_only(np.where(corner, np.exp(1j * np.pi / 4), 1))

    @cached_property
    def boxes(self) -> tuple[Array, Array]:
        """A grid's cones as boxes: by label, the least and the greatest value along each axis."""
        low, high = self.points.copy(), self.points.copy()
        for corner, end, limit in ((low, 0, -np.inf), (high, -1, np.inf)):
            for part, levels in zip((corner.real, corner.imag), self.axes, strict=True):
                part[part == levels[end]] = limit
        return read_only(low), read_only(high)


MODULATIONS = {
    "bpsk": Modulation(2),
    "qpsk": Modulation(4),
    "8psk": Modulation(8, ring=True),
    "16qam": Modulation(16),
    "64qam": Modulation(64),
    "256qam": Modulation(256),
}
