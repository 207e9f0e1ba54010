"""Selection by the expected squared error."""

import numpy as np

from relaysim.common.algebra import Array, energy, times
from relaysim.link.design import excitation
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal, link_through
from relaysim.schemes.selection import KernelCost, Rule, target_of


class MeanSquaredError(Rule):
    """The squared error that the estimates predict, with noise and estimation errors."""

    kernel_cost = KernelCost.MSE

    def cost(self, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
        """Return ζ for a linear scheme, and the block's own error for any other."""
        link, gain = link_through(entries, proposal.relay_gain, noise), proposal.user_gain
        sent, vectors = excitation(proposal.precoder, proposal.signal)
        linear = proposal.precoder is not None
        target = np.eye(sent.shape[-1]) if linear else target_of(entries, proposal)
        bias = energy(target - times(gain, link.response(sent)))
        variance = link.variance(sent, vectors=vectors).sum(axis=-1)
        return np.asarray(bias + vectors * gain**2 * variance)
