"""Scheduling without any knowledge of the channels."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.scheduling.base import Scheduler, UserPool


class RandomUsers(Scheduler):
    """Every set of K users is equally likely."""

    label = "random users"

    def schedule(self, pool: UserPool, /) -> Array:
        """Take the first users of a random order."""
        size = pool.channels.shape[1]
        ranks = pool.batch.random(lambda rng, count: rng.random((count, size)), "schedule")
        return np.argsort(ranks, axis=1)[:, : pool.users]
