"""The interface of the rules by which the BS chooses a codebook entry."""

from enum import Enum, auto
from typing import ClassVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.families import Family
from relaysim.linalg import matmul
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.node import UnitaryNode
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal

_ANY_NOISE = Noise(relay=0.3, user=0.7)


class KernelCost(Enum):
    """The costs that the SIMD kernels can rank entries by."""

    DISTANCE = auto()
    MSE = auto()
    SER = auto()


class Rule:
    """A selection rule. Implement `cost`; `schemes.entries.link_through` predicts the link."""

    kernel_cost: ClassVar[KernelCost | None] = None
    """The kernels' cost that equals this one, if there is any."""
    microseconds: ClassVar[float] = 0.0
    """What it adds to one design at six antennas, if it is slow, for sizing jobs."""

    def cost(self, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
        """Return the cost [N, L] of every entry. The least wins."""
        raise NotImplementedError


RULES = Family("relaysim.schemes.rules", Rule)


def selection_cost(rule: str, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
    """Return the cost [N, L] of every entry under the selection rule of this name."""
    return RULES[rule]().cost(entries, proposal, noise)


def kernels_design(batch: Batch) -> bool:
    """Return whether the SIMD kernels may design for the batch. They choose the node's gain."""
    return batch.engine == "simd" and not isinstance(batch.link.node, UnitaryNode)


def kernels_predict(batch: Batch) -> bool:
    """Return whether the SIMD kernels may stand in for the batch's effective link.

    They know the paper's, where users first receive the forwarded path alone, with both noises.
    """
    if not kernels_design(batch):
        return False
    link = predicted_link(batch, np.ones(1), _ANY_NOISE)
    return len(link.slots[0]) == 1 and Noise(link.forwarded.noise, link.noise) == _ANY_NOISE


def kernel_cost(batch: Batch, rule: str) -> KernelCost | None:
    """Return the cost by which a kernel can rank this batch. None knows the SER of 8-PSK."""
    cost = RULES[rule].kernel_cost if kernels_predict(batch) else None
    return None if cost is KernelCost.SER and batch.link.modulation.ring else cost


def signal_of(entries: Entries, proposal: Proposal) -> Array:
    """Return X, [N, L, Nt, M]."""
    if proposal.precoder is None:
        return np.asarray(proposal.signal)
    return matmul(proposal.precoder, entries.batch.symbols[:, None])


def target_of(entries: Entries, proposal: Proposal) -> Array:
    """Return what gY should equal, [N, L or 1, K, M]."""
    return entries.batch.symbols[:, None] if proposal.target is None else proposal.target
