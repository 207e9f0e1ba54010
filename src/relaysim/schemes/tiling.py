"""Cutting blocks into tiles that fit the caches and the memory. No result depends on the cuts.

The limits count complex numbers in the largest array of a kind.
"""

from collections.abc import Iterator
from math import ceil

from relaysim.common.constants import GROUPS
from relaysim.link.batch import Batch
from relaysim.link.node import UnitaryNode
from relaysim.link.system import Link
from relaysim.schemes.switched import SwitchedScheme, has_own_ranking

_DRAWN = 2**16
_SENT = 2**17
_RANKED_MATRICES = 2**17
_RANKED_COSTS = 2**21
_WAITING = 2**20  # the winners for all cells, until they are sent


def tiles(start: int, stop: int, most: int) -> Iterator[slice]:
    """Cut a range of blocks into equal tiles of at most `most`, and at least one."""
    step = ceil((stop - start) / ceil((stop - start) / max(most, 1)))
    return (slice(first, min(first + step, stop)) for first in range(start, stop, step))


def _block_size(link: Link, length: int) -> int:
    is_unitary = isinstance(link.node, UnitaryNode)
    columns = link.structure.group_size if is_unitary else link.relay_antennas
    return max(link.bs_antennas, link.relay_antennas) * max(
        link.bs_antennas, link.users, columns, length
    )


def drawn_at_once(link: Link) -> int:
    """Return how many blocks to draw together. Models draw whole hundreds."""
    hundreds = _DRAWN // (GROUPS * _block_size(link, link.block_length))
    return GROUPS * min(max(hundreds, 1), 10)


def sent_at_once(link: Link, relays: int) -> int:
    """Return how many blocks to design and send together, with a design for each relay."""
    return min(_SENT, _WAITING // relays) // _block_size(link, link.block_length)


def ranked_at_once(
    scheme: SwitchedScheme, batch: Batch, rule: str, entries: int, noises: int
) -> int:
    """Return for how many blocks to rank all entries in one call."""
    if has_own_ranking(scheme) and scheme.ranks_by_cost_alone(batch, rule):
        return _RANKED_COSTS // (entries * (noises + 8))
    return proposed_at_once(batch, entries)


def proposed_at_once(batch: Batch, entries: int) -> int:
    """Return for how many blocks to form the matrices of all entries."""
    link, length = batch.link, batch.symbols.shape[-1]
    if link.node.is_passive:  # no samples are formed at its elements
        return _RANKED_MATRICES // (entries * max(_block_size(link, 1), link.bs_antennas * length))
    return _RANKED_MATRICES // (entries * _block_size(link, length))


def waiting_at_once(link: Link, decisions: int) -> int:
    """Return how many blocks can wait to be sent, each with so many decisions.

    Sending a few blocks costs mostly Python's own time, so the winners of small tiles are joined.
    """
    return _WAITING // (decisions * link.bs_antennas * max(link.users, link.block_length))
