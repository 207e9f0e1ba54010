"""Selection by the predicted symbol error rate."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.design import unbiasing_gain
from relaysim.link.error_probability import expected_errors
from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal, link_through
from relaysim.schemes.selection import KernelCost, Rule, signal_of


class SymbolErrorRate(Rule):
    """The block's SER, with the estimation errors taken as more Gaussian noise."""

    kernel_cost = KernelCost.SER
    microseconds = 8.0

    def cost(self, entries: Entries, proposal: Proposal, noise: Noise) -> Array:
        """Integrate the noise out of each symbol's decision."""
        link = link_through(entries, proposal.relay_gain, noise)
        signal = signal_of(entries, proposal)
        modulation = entries.batch.link.modulation
        if proposal.decision_gain is not None:
            gain = proposal.decision_gain[..., None]
        elif modulation.needs_gain and proposal.precoder is not None and proposal.modulo is None:
            gain = unbiasing_gain(link.response(proposal.precoder))
        else:
            gain = np.asarray(proposal.user_gain)[..., None]
        mean = gain[..., None] * link.response(signal)
        variance = gain[..., None] ** 2 * link.symbol_variances(signal)
        labels = modulation.decide(entries.batch.symbols)[:, None]
        wrong, _ = expected_errors(modulation, labels, mean, variance, proposal.modulo)
        return np.asarray(wrong.mean(axis=(-1, -2)))
