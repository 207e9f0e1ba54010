"""Channels that were read and not drawn, and the parts that a sweep and its training take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array


@dataclass(frozen=True)
class Recorded:
    """N realizations from a file.

    Attributes:
        true: H1, H2 and any H0, each [N, receivers, transmitters].
        estimates: each hop's Ĥ, if the file has it.
        powers: for each hop, the mean power per element of each receiver's link, [N, receivers].
        drops: each realization's independent drop, [N], counted as they first appear in the file.
        opens: whether a realization is the first of its drop, [N].
        reach: if the drops are only segments of a trace, its correlation length in rows.
    """

    true: tuple[Array, ...]
    estimates: tuple[Array | None, ...]
    powers: tuple[Array, ...]
    drops: Array
    opens: Array
    reach: int = 0

    def __len__(self) -> int:
        return len(self.drops)

    def __getitem__(self, part: slice | Array) -> "Recorded":
        return Recorded(
            tuple(hop[part] for hop in self.true),
            tuple(None if hop is None else hop[part] for hop in self.estimates),
            tuple(hop[part] for hop in self.powers),
            self.drops[part],
            self.opens[part],
            self.reach,
        )

    @cached_property
    def _by_drop(self) -> Array | None:
        """The rows sorted by their drops, unless they are so already."""
        in_order = (np.diff(self.drops) >= 0).all()
        return None if in_order else np.argsort(self.drops, kind="stable")

    def part(self, start: int, stop: int, kept: int, training: bool) -> "Recorded":
        """Return realizations of the sweep, or of the `kept` that the last drops hold."""
        if self._by_drop is None or not kept:
            offset = len(self) - kept if training else 0
            return self[offset + start : offset + stop]
        trains = self.drops >= self.drops[self._by_drop[-kept]]
        return self[np.flatnonzero(trains == training)[start:stop]]

    def thinned(self, count: int) -> "Recorded":
        """Return this many realizations, from as many drops as possible."""
        if self.opens[:count].all():
            return self[:count]
        return self[np.arange(count) * len(self) // count]

    def runs(self) -> list[slice]:
        """Return the runs of realizations in which no link's power changes."""
        changes = np.diff(np.concatenate(self.powers, axis=1), axis=0).any(axis=1)
        edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(self)]
        return list(map(slice, edges, edges[1:]))
