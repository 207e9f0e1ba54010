"""The channels that codebooks are trained on, and the cost of an entry on each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput, within
from relaysim.schemes.base import Batch
from relaysim.schemes.entries import Entries
from relaysim.schemes.reference import SchemeRef
from relaysim.schemes.switched import SwitchedScheme, in_pieces, rankings, winners


def held_out_count(experiments: int) -> int:
    """Return how many fresh experiments follow the training ones."""
    return max(1, experiments // 5)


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
    _runs: tuple[tuple[slice, Link], ...]

    def costs(self, codebook: Array) -> Array:
        """Return the selection cost [N, L] of unitary matrices [L, Nr, Nr], under `train_for`."""
        entries = self._checked(codebook)
        found = np.empty((len(self.batch.h1), len(entries)))
        with within(self._scheme):
            for scheme, few, part in self._pieces(entries, found):
                part[...] = next(rankings(scheme, few, [self.noise], self._rule)).cost
            if np.isnan(found).any():
                raise BadOutput("the selection cost of an entry is NaN")
        return found

    def winners(self, codebook: Array) -> Array:
        """Return `costs(codebook).argmin(axis=1)`, which is often much faster to find."""
        entries, found = self._checked(codebook), np.empty(len(self.batch.h1), np.intp)
        with within(self._scheme):
            for scheme, few, part in self._pieces(entries, found):
                part[...] = winners(scheme, few, self.noise, self._rule)
        return found

    def _checked(self, codebook: Array) -> Array:
        entries, antennas = np.asarray(codebook, np.complex128), self.batch.link.relay_antennas
        if entries.shape[1:] != (antennas, antennas):
            raise BadOutput(f"`costs` needs matrices [L, {antennas}, {antennas}]")
        return entries

    def _pieces(
        self, entries: Array, out: Array
    ) -> Iterator[tuple[SwitchedScheme, Entries, Array]]:
        """Yield the scheme with a few channels at a time, and with their rows of `out`."""
        scheme = self._scheme.build(SwitchedScheme)
        for run, link in self._runs:
            batch = replace(self.batch[run], link=link)
            for part in in_pieces(scheme, batch, self._rule, len(entries), points=1):
                yield scheme, Entries(batch[part], entries), out[run][part]
