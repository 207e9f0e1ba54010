"""A codebook of settings that were each optimal for one channel."""

import numpy as np

from relaysim.codebooks.base import CandidateMethod, CodebookRequest
from relaysim.codebooks.candidates import check_enough, check_memory, greedy
from relaysim.codebooks.training import TrainingSet
from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.link.system import Link
from relaysim.schemes.builtin.wmmse import Wmmse

_MOST_COSTS = 2 * 10**7


class Greedy(CandidateMethod):
    """Of the T that `wmmse` finds, add in turn the one that most raises the mean best rate."""

    label = "greedy"
    nested = True
    trains_for = "sr_wmmse"

    def check_size(self, size: int, antennas: int, /) -> None:
        """Refuse too few candidates, and more costs than fit the memory."""
        check_enough(self.settings.msc_candidates, size)
        if self.settings.msc_experiments > (most := _MOST_COSTS // self.settings.msc_candidates):
            raise BadValue(
                f"greedy holds every candidate's cost; set msc_experiments to at most {most}",
                *("msc_experiments", "codebook"),
            )

    def check_link(self, link: Link, /) -> None:
        """Refuse too many candidates."""
        check_memory(self.settings.msc_candidates, link.structure)

    def designs_per_experiment(self, size: int, /) -> float:
        """Every candidate is rated."""
        return float(self.settings.msc_candidates)

    def candidates(self, channels: TrainingSet, /) -> Array:
        """Take the unitary part of each channel's optimal W."""
        optimal = (np.asarray(Wmmse().design(run, channels.noise).relay) for run in channels._runs)
        return channels.batch.link.structure.nearest(np.concatenate(list(optimal)))

    def design(self, request: CodebookRequest, /) -> Array:
        """Select."""
        pool = np.asarray(request._candidates)
        return pool[greedy(np.asarray(request.scores), request.size)]
