"""The paper's selection rule."""

import numpy as np

from relaysim.common.algebra import Array, energy, times
from relaysim.kernels.distances import distances
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal, link_through
from relaysim.schemes.selection import KernelCost, Rule, kernels_predict, signal_of, target_of


class Distance(Rule):
    """‖S - gF̂X‖², with neither noise nor estimation error."""

    kernel_cost = KernelCost.DISTANCE

    def cost(self, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
        """Return the block's squared distance."""
        batch, P = entries.batch, proposal.precoder
        gain = proposal.user_gain * proposal.relay_gain
        linear = P is not None and proposal.target is None and not np.iscomplexobj(gain)
        if linear and kernels_predict(batch):
            return distances(entries.channel, np.asarray(P), gain, batch._symbol_gram)
        link = link_through(entries, proposal.relay_gain, noise)
        mean = link.response(signal_of(entries, proposal))
        return energy(target_of(entries, proposal) - times(proposal.user_gain, mean))
