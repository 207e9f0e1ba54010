"""Counter-based random streams: item n is the same however a run is split or extended."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS


class Purpose(IntEnum):
    """What draws are for. Training never sees the draws of a sweep."""

    SWEEP = 0
    CODEBOOK = 1
    QUANTISER = 2
    LEARNING = 3
    POPULATION = 4


class Quantity(IntEnum):
    """The streams that go by a number. The numbers are part of every result: never change one."""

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
    DIRECT_NOISE = 11


_NAMED = 255  # in the place of a quantity, for a stream that goes by its name

_NUMBERED: Mapping[str, Quantity] = {
    "channel/hop1 known": Quantity.HOP1,
    "channel/hop2 known": Quantity.HOP2,
    "channel/hop1 error": Quantity.ERROR1,
    "channel/hop2 error": Quantity.ERROR2,
    "channel/hop1 sight": Quantity.SIGHT1,
    "channel/hop2 sight": Quantity.SIGHT2,
}


class _Key(ISeedSequence):
    """Philox's key, as its seed. Given as `key=`, it would first gather entropy that it drops."""

    def __init__(self, *words: int) -> None:
        self._words = words

    def generate_state(self, n_words: int, dtype: object = None) -> Array:
        """Return the key's two words."""
        return np.array(self._words, np.uint64)


def _bits(seed: int, purpose: Purpose, stream: Quantity | str, batch: int) -> np.random.Philox:
    stream = _NUMBERED.get(stream, stream) if isinstance(stream, str) else stream
    if isinstance(stream, str):
        name = int.from_bytes(hashlib.sha256(stream.encode()).digest()[:6], "big")
        word = name << 16 | purpose << 8 | _NAMED
    else:
        word = purpose << 8 | stream
    counter = np.array([0, 0, batch, 0], np.uint64)
    return np.random.Philox(_Key(seed, word), counter)  # type: ignore[arg-type]


class Random(np.random.Generator):
    """A NumPy generator that belongs to one seed, stage and batch of 100 realizations."""

    def __init__(self, seed: int, purpose: Purpose, stream: Quantity | str, batch: int) -> None:
        super().__init__(_bits(seed, purpose, stream, batch))
        self._stream, self._place = stream, (seed, purpose, batch)

    def stream(self, name: str) -> "Random":
        """Return an independent generator, whose draws no other draw shifts."""
        return self._renamed(f"{self._stream}/{name}")

    def _renamed(self, stream: str) -> "Random":
        seed, purpose, batch = self._place
        return Random(seed, purpose, stream, batch)

    def gaussian(self, *shape: int) -> Array:
        """Return i.i.d. CN(0, 1) numbers."""
        pairs = self.standard_normal((*shape, 2))
        pairs *= np.sqrt(0.5)
        return pairs.view(np.complex128)[..., 0]


def hop_stream(rng: Random, hop: str, quantity: str = "") -> Random:
    """Return the generator of a quantity of `hop1`, `hop2` or the direct link, `hop0`.

    The direct link has the streams that `channels.estimation` gives to any other model.
    """
    if hop != "hop0":
        return rng.stream(f"{hop} {quantity}".rstrip())
    return hop_stream(rng._renamed(f"direct/{rng._stream}"), "hop2", quantity)


@dataclass(frozen=True)
class Streams:
    """Items `start` to `stop` of each stream that a seed and a purpose own."""

    seed: int
    purpose: Purpose
    start: int
    stop: int

    def __getitem__(self, part: slice) -> "Streams":
        items = range(self.start, self.stop)[part]
        return replace(self, start=items.start, stop=items.stop)

    def generators(self, stream: Quantity | str) -> list[Random]:
        """Return a generator for each batch of 100 that the items touch."""
        batches = range(self.start // GROUPS, (self.stop - 1) // GROUPS + 1)
        return [Random(self.seed, self.purpose, stream, batch) for batch in batches]

    def joined(self, batches: list[Array]) -> Array:
        """Return the items, out of those whole batches."""
        skipped = self.start % GROUPS
        whole = batches[0] if len(batches) == 1 else np.concatenate(batches)
        items = np.ascontiguousarray(whole[skipped : skipped + self.stop - self.start])
        return items.copy() if len(items) < GROUPS else items  # a view would keep all hundred

    def draw(self, stream: Quantity | str, batch: Callable[[Random], Array]) -> Array:
        """Return the items, from a function that draws a batch of 100."""
        return self.joined([batch(rng) for rng in self.generators(stream)])

    def gaussian(self, quantity: Quantity, *shape: int) -> Array:
        """Return i.i.d. CN(0, 1) numbers, [items, *shape]."""
        return self.draw(quantity, lambda rng: rng.gaussian(GROUPS, *shape))

    def uniform(self, quantity: Quantity, *shape: int) -> Array:
        """Return uniform numbers in [0, 1), [items, *shape]."""
        return self.draw(quantity, lambda rng: rng.random((GROUPS, *shape)))
