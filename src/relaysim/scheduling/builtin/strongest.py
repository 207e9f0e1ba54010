"""Scheduling by channel power."""

import numpy as np

from relaysim.common.algebra import Array, energy
from relaysim.scheduling.base import Scheduler, UserPool


class Strongest(Scheduler):
    """The users whose estimated channels have the most power."""

    label = "strongest"

    def schedule(self, pool: UserPool, /) -> Array:
        """Sort by ‖Ĥ2k‖²."""
        return np.argsort(-energy(pool.channels), axis=1, kind="stable")[:, : pool.users]
