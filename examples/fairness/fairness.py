"""How evenly a scheme serves its users."""

import numpy as np

import relaysim


class Jain(relaysim.Metric):
    """Jain's index of the users' rates: 1 if all are equal, and 1/K if one has everything."""

    name = "fairness"
    label = "Jain's index of the rates"
    more_is_better = True

    def measure(self, blocks: relaysim.Blocks) -> np.ndarray | None:
        """Return one value for each block, [N]."""
        if blocks.sinr is None:  # a nonlinear scheme has no SINR
            return None
        rates = np.log2(1 + blocks.sinr)
        return rates.mean(axis=1) ** 2 / (rates**2).mean(axis=1)


class Rate(relaysim.Metric):
    """Each user's rate, with its distribution."""

    label = "Rate of a user (bit per channel use)"
    more_is_better = True
    per_user = True
    bins = (0.5, 1, 2, 3, 4, 6, 8)

    def measure(self, blocks: relaysim.Blocks) -> np.ndarray | None:
        """Return one value for each block and user, [N, K]."""
        return None if blocks.sinr is None else np.log2(1 + blocks.sinr)
