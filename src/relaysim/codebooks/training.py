"""The channels that codebooks are trained on, and the cost of an entry on each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.plugins.faults import BadOutput, within
from relaysim.schemes.entries import Entries
from relaysim.schemes.reference import SchemeRef
from relaysim.schemes.switched import SwitchedScheme, best_entries, rankings
from relaysim.schemes.tiling import ranked_at_once, tiles


@dataclass(frozen=True)
class TrainingSet:
    """Estimated channels that no sweep uses.

    Attributes:
        batch: the channels, as a scheme would see them. Where a file's powers change from drop to
            drop, its `link` is that of the first drop; `costs` gives each drop its own.
        noise: that of `design_snr_db`.
    """

    batch: Batch
    noise: Noise
    _scheme: SchemeRef
    _rule: str
    _runs: tuple[Batch, ...]  # the same channels, cut where the link changes

    def costs(self, codebook: Array) -> Array:
        """Return the selection cost [N, L] of unitary matrices [L, Nr, G], under `train_for`."""
        entries = self._checked(codebook)
        found = np.empty((len(self.batch.h1), len(entries)))
        with within(self._scheme):
            for rows, costs in self._costs(entries, sizes=()):
                found[rows] = costs
            if np.isnan(found).any():
                raise BadOutput("the selection cost of an entry is NaN")
        return found

    def winners(self, codebook: Array) -> Array:
        """Return `costs(codebook).argmin(axis=1)`, which is often much faster to find."""
        entries = self._checked(codebook)
        with within(self._scheme):
            each = self._costs(entries, sizes=(len(entries),))
            return np.concatenate([best_entries(costs)[0] for _, costs in each])

    def _checked(self, codebook: Array) -> Array:
        entries, structure = np.asarray(codebook, np.complex128), self.batch.link.structure
        if entries.shape[1:] not in (structure.shape, (structure.elements,) * 2):
            raise BadOutput("`costs` needs matrices [L, {}, {}]".format(*structure.shape))
        return entries

    def _costs(self, codebook: Array, sizes: tuple[int, ...]) -> Iterator[tuple[slice, Array]]:
        """Yield the costs for a few channels at a time, with their rows."""
        scheme, done = self._scheme.build(SwitchedScheme), 0
        for batch in self._runs:
            most = ranked_at_once(scheme, batch, self._rule, len(codebook), noises=1)
            for tile in tiles(0, len(batch.h1), most):
                entries = Entries(batch[tile], codebook, sizes, costs_only=True)
                costs = next(rankings(scheme, entries, [self.noise], self._rule)).cost
                yield slice(done, done + len(costs)), costs
                done += len(costs)
