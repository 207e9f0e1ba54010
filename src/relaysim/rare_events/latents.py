"""Blocks as functions of unit normal numbers z, which stand in for all their random draws.

Models and schemes get a generator as usual, but it hands out the numbers of z. Uniform numbers are
Φ(z). The noise is not among them, since it is integrated out.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Quantity, Random, Streams
from relaysim.plugins.faults import BadOutput

ADVICE = (
    "`estimator: rare_event` must steer all that is random. Draw each realization's own numbers "
    "from the `rng` that is handed in, with `gaussian`, `normal`, `random`, `uniform` or "
    "`integers`, or use `semi_analytic`."
)


class Latents:
    """The columns of z that each draw takes. The first blocks that are drawn lay them out."""

    def __init__(self) -> None:
        self.size = 0
        self.normals: Array | None = None
        """z [populations, 100, size], or None while the columns are laid out."""
        self.unused = np.random.Philox(0)
        """The bits behind all other methods of a generator."""
        self._columns: dict[Hashable, slice] = {}

    def take(self, draw: Hashable, population: int, width: int) -> Array:
        """Return the numbers [100, width] of one draw."""
        if self.normals is None and draw not in self._columns:
            self._columns[draw] = slice(self.size, self.size + width)
            self.size += width
        columns = self._columns.get(draw)
        if columns is None or columns.stop - columns.start != width:
            raise BadOutput(f"it does not draw the same numbers every time. {ADVICE}")
        if self.normals is None:
            return np.random.default_rng(columns.start).standard_normal((GROUPS, width))
        return np.array(self.normals[population, :, columns])

    def check(self) -> None:
        """Refuse numbers that were drawn past z."""
        if self.unused.state["state"]["counter"].any():
            raise BadOutput(f"it calls another method of its generator. {ADVICE}")


class _Replay(Random):
    """A generator that reads one population's part of z."""

    def __init__(self, latents: Latents, stream: Quantity | str, population: int) -> None:
        np.random.Generator.__init__(self, latents.unused)
        self._latents, self._stream, self._population, self._calls = latents, stream, population, 0

    def _renamed(self, stream: str) -> Random:
        return _Replay(self._latents, stream, self._population)

    def standard_normal(self, size: Any = None, dtype: Any = float) -> Array:  # type: ignore[override]
        shape = tuple(np.ravel(() if size is None else size).tolist())
        if prod(shape) % GROUPS:
            raise BadOutput(f"it draws numbers that several realizations share. {ADVICE}")
        self._calls += 1
        draw, width = (self._stream, self._calls), prod(shape) // GROUPS
        found = self._latents.take(draw, self._population, width).astype(dtype, copy=False)
        axis = shape.index(GROUPS) if GROUPS in shape else 0  # which counts the realizations
        found = found.reshape(shape[axis], *shape[:axis], *shape[axis + 1 :])
        return np.ascontiguousarray(np.moveaxis(found, 0, axis)) if axis else found

    def random(self, size: Any = None, dtype: Any = float) -> Array:  # type: ignore[override]
        from scipy.special import ndtr

        return np.asarray(np.minimum(ndtr(self.standard_normal(size)), 1 - 1e-16), dtype)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Array:  # type: ignore[override]
        return np.asarray(loc + scale * self.standard_normal(size))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Array:  # type: ignore[override]
        return np.asarray(low + (high - low) * self.random(size))

    def integers(self, low: Any, high: Any = None, size: Any = None, dtype: Any = int) -> Array:  # type: ignore[override]
        low, high = (0, low) if high is None else (low, high)
        return np.asarray(low + np.floor(self.uniform(0, high - low, size)), dtype)


@dataclass(frozen=True)
class LatentStreams(Streams):
    """Streams whose batches of 100 are the populations of `latents`."""

    latents: Latents

    def generators(self, stream: Quantity | str) -> list[Random]:
        """Return a generator for each population that the items touch."""
        populations = range(self.start // GROUPS, (self.stop - 1) // GROUPS + 1)
        return [_Replay(self.latents, stream, population) for population in populations]

    def gaussian(self, quantity: Quantity, *shape: int) -> Array:
        """Return no noise."""
        return np.zeros((self.stop - self.start, *shape), np.complex128)

    def uniform(self, quantity: Quantity, *shape: int) -> Array:
        """Flip no bit."""
        return np.broadcast_to(1.0, (self.stop - self.start, *shape))
