"""The units of work that design codebooks. Each carries all that it needs."""

import functools
from dataclasses import dataclass

from relaysim.channels.files import Recorded
from relaysim.codebooks import lloyd, msc
from relaysim.codebooks.haar import random_codebook
from relaysim.codebooks.training import draw_training_set, held_out_count
from relaysim.common.algebra import Array
from relaysim.config.settings import Settings

_remembered = functools.lru_cache(maxsize=2)(random_codebook)


def candidates(settings: Settings) -> Array:
    """Return the α Haar candidates."""
    return _remembered(settings.relay_antennas, settings.msc_candidates, settings.codebook_seed)


@dataclass(frozen=True)
class WinsTask:
    """Counts the winners of MSC experiments `start` to `stop`."""

    settings: Settings
    start: int
    stop: int
    recorded: Recorded | None

    def __call__(self) -> Array:
        """Return the wins [α]."""
        experiments = draw_training_set(self.settings, self.start, self.stop, self.recorded)
        return msc.count_wins(experiments, candidates(self.settings))


@dataclass(frozen=True)
class LloydTask:
    """Designs a whole Lloyd codebook."""

    settings: Settings
    recorded: Recorded | None

    def __call__(self) -> Array:
        """Return the entries [2^B, Nr, Nr]."""
        s, count = self.settings, self.settings.msc_experiments
        training, held_out = (
            draw_training_set(s, start, stop, self.recorded and self.recorded[start:stop])
            for start, stop in ((0, count), (count, count + held_out_count(count)))
        )
        pool = candidates(s)
        chosen = pool[lloyd.greedy(training.costs(pool), 2**s.index_bits)]
        return lloyd.refine(chosen, training, held_out, s.lloyd_iterations)
