"""Counter-based random streams: item n is the same however a run is split or extended."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS


class Purpose(IntEnum):
    """What draws are for. Training never sees the draws of a sweep."""

    SWEEP = 0
    CODEBOOK = 1
    QUANTISER = 2


class Quantity(IntEnum):
    """What is drawn. The numbers are part of every result: only ever add to them."""

    HOP1 = 0
    HOP2 = 1
    ERROR1 = 2
    ERROR2 = 3
    SYMBOLS = 4
    RELAY_NOISE = 5
    USER_NOISE = 6
    FLIPS = 7
    SIGHT1 = 8
    SIGHT2 = 9
    CANDIDATES = 10


@dataclass(frozen=True)
class Streams:
    """Items `start` to `stop` of each stream that a seed and a purpose own."""

    seed: int
    purpose: Purpose
    start: int
    stop: int

    def _draw(self, quantity: Quantity, batch: Callable[[np.random.Generator], Array]) -> Array:
        first, last = self.start // GROUPS, (self.stop - 1) // GROUPS
        key = np.array([self.seed, self.purpose << 8 | quantity], np.uint64)
        batches = [
            batch(np.random.Generator(np.random.Philox(counter=number << 128, key=key)))
            for number in range(first, last + 1)
        ]
        return np.concatenate(batches)[self.start - first * GROUPS : self.stop - first * GROUPS]

    def gaussian(self, quantity: Quantity, *shape: int) -> Array:
        """Return i.i.d. CN(0, 1) numbers, [items, *shape]."""
        pairs = self._draw(quantity, lambda source: source.standard_normal((GROUPS, *shape, 2)))
        pairs *= np.sqrt(0.5)
        return pairs.view(np.complex128)[..., 0]

    def uniform(self, quantity: Quantity, *shape: int) -> Array:
        """Return uniform numbers in [0, 1), [items, *shape]."""
        return self._draw(quantity, lambda source: source.random((GROUPS, *shape)))

    def labels(self, order: int, *shape: int) -> Array:
        """Return uniform symbol labels, [items, *shape]."""
        size = (GROUPS, *shape)
        return self._draw(
            Quantity.SYMBOLS, lambda source: source.integers(0, order, size, np.uint8)
        )
