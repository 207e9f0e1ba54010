"""The candidates for a codebook: drawing them at random, and choosing the best few."""

import functools
import math

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.common.read_only import read_only
from relaysim.common.streams import Purpose, Quantity, Streams
from relaysim.link.structure import Structure

_MOST_ELEMENTS = 2**22


def random_codebook(antennas: int, entries: int, seed: int = 0) -> Array:
    """Return Haar unitaries [entries, Nr, Nr]. A smaller codebook is a prefix of a larger one."""
    return random_entries(Structure(antennas, antennas), entries, seed)


def random_entries(structure: Structure, entries: int, seed: int) -> Array:
    """Return random matrices of a structure, [entries, Nr, G]."""
    streams = Streams(seed, Purpose.CODEBOOK, 0, entries)
    return structure.random(streams.gaussian(Quantity.CANDIDATES, *structure.shape))


@functools.lru_cache(maxsize=2)
def candidates(structure: Structure, count: int, seed: int) -> Array:
    """Return α random matrices, [α, Nr, G]."""
    return read_only(random_entries(structure, count, seed))


def check_enough(count: int, size: int) -> None:
    """Refuse too few candidates for a codebook of this size."""
    if count < size:
        raise BadValue(
            f"index_bits {size.bit_length() - 1} needs {size} entries, but msc_candidates is "
            f"{count}. Raise msc_candidates to at least {size}.",
            *("msc_candidates", "index_bits"),
        )


def check_memory(count: int, structure: Structure) -> None:
    """Refuse more candidates than fit the memory."""
    if count > (most := _MOST_ELEMENTS // math.prod(structure.shape)):
        raise BadValue(f"with {structure.elements} antennas the limit is {most}", "msc_candidates")


def greedy(costs: Array, entries: int) -> list[int]:
    """Add, one at a time, the column of costs [N, α] that most lowers the mean of row minima."""
    chosen: list[int] = []
    best = np.full((len(costs), 1), np.inf)
    for _ in range(entries):
        totals = np.zeros(costs.shape[1])
        for n in range(0, len(costs), 64):  # in cache-sized parts
            totals += np.minimum(costs[n : n + 64], best[n : n + 64]).sum(axis=0)
        totals[chosen] = np.inf
        chosen.append(int(totals.argmin()))
        best = np.minimum(best, costs[:, chosen[-1:]])
    return chosen
