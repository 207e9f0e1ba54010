"""The most frequently selected candidates (the paper's Table II)."""

import numpy as np

from relaysim.codebooks.base import CodebookMethod, CodebookRequest
from relaysim.codebooks.candidates import candidates, check_enough, check_memory
from relaysim.codebooks.files import Codebook
from relaysim.codebooks.training import TrainingSet
from relaysim.common.algebra import Array
from relaysim.link.system import Link


class MostSelected(CodebookMethod):
    """The Haar candidates that win most often on training channels."""

    label = "MSC"
    nested = True
    uses_settings = ("msc_candidates",)

    def check_size(self, size: int, antennas: int, /) -> None:
        """Refuse too few candidates."""
        check_enough(self.settings.msc_candidates, size)

    def check_link(self, link: Link, /) -> None:
        """Refuse too many."""
        check_memory(self.settings.msc_candidates, link.structure)

    def designs_per_experiment(self, size: int, /) -> float:
        """Every candidate is rated."""
        return float(self.settings.msc_candidates)

    def score(self, request: CodebookRequest, experiments: TrainingSet, /) -> Array:
        """Return how often each candidate has the least cost."""
        pool = self._pool(request)
        return np.bincount(experiments.winners(pool), minlength=len(pool))

    def design(self, request: CodebookRequest, /) -> Codebook:
        """Return all the candidates, ranked."""
        wins, fresh = np.asarray(request.scores), np.asarray(request.held_out_scores)
        order = by_wins(wins)
        return Codebook(self._pool(request)[order], wins[order], fresh[order])

    def _pool(self, request: CodebookRequest) -> Array:
        return candidates(request.structure, self.settings.msc_candidates, request.seed)


def by_wins(wins: Array) -> Array:
    """Return the candidates' order: most wins first, ties to the lower index."""
    return np.argsort(-wins, kind="stable")
