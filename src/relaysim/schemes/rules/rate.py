"""Selection by the weighted sum rate."""

import numpy as np

from relaysim.common.algebra import Array, times
from relaysim.common.constants import TINY
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal, link_through
from relaysim.schemes.selection import Rule, target_of
from relaysim.schemes.sum_rate import reception_of


class Rate(Rule):
    """Minus the weighted sum rate that the estimates predict."""

    def cost(self, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
        """A scheme without a precoder has no SINR, so a user's rate counts as -log2 of its MSE."""
        is_linear = proposal.precoder is not None and not (proposal.modulo or proposal.receiver)
        link = link_through(entries.whole if is_linear else entries, proposal.relay_gain, noise)
        weights = entries.batch.link.user_weights
        if proposal.precoder is not None:
            return -reception_of(link, proposal.precoder, weights).rate
        X, gain = np.asarray(proposal.signal), np.asarray(proposal.user_gain)
        miss = target_of(entries, proposal) - times(gain, link.response(X))
        mse = np.vecdot(miss, miss).real / X.shape[-1]
        mse += gain[..., None] ** 2 * link.variance(X, vectors=X.shape[-1])
        return np.asarray(np.vecdot(np.log2(np.maximum(mse, TINY)), weights))
