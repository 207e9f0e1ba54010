"""Greedy scheduling of users with strong and nearly orthogonal channels."""

import numpy as np

from relaysim.common.algebra import Array, energy, scaled_to
from relaysim.link.service import fixed_combiner
from relaysim.scheduling.base import Scheduler, UserPool


class SemiOrthogonal(Scheduler):
    """In turn, the user with the most power outside the span of the streams already taken.

    See Yoo and Goldsmith, "On the Optimality of Multiantenna Broadcast Scheduling Using
    Zero-Forcing Beamforming". No user is ruled out by a threshold here.
    """

    label = "semi-orthogonal"

    def schedule(self, pool: UserPool, /) -> Array:
        """Project each chosen stream out of all channels, as in Gram-Schmidt."""
        channels, blocks = pool.channels, np.arange(len(pool.channels))
        outside, taken = channels.copy(), []
        tie_break = 1e-12 * energy(channels)  # for when nothing is left outside the span
        for _ in range(pool.users):
            taken.append((energy(outside) + tie_break).argmax(axis=1))
            tie_break[blocks, taken[-1]] = -np.inf
            combiner = fixed_combiner(channels[blocks, taken[-1]], pool.streams)
            for stream in range(pool.streams):
                row = scaled_to(1, combiner[:, stream, None] @ outside[blocks, taken[-1]])[:, None]
                outside -= np.vecdot(row, outside)[..., None] * row
        return np.stack(taken, axis=1)
