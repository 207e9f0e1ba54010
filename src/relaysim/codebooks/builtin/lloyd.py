"""Greedy selection for least mean cost, refined by Lloyd iterations on the unitary group."""

import numpy as np

from relaysim.codebooks.base import CodebookMethod, CodebookRequest
from relaysim.codebooks.candidates import candidates, check_enough, check_memory, greedy
from relaysim.codebooks.training import TrainingSet
from relaysim.common.algebra import Array, energy, times
from relaysim.common.constants import TINY
from relaysim.common.errors import BadValue
from relaysim.link.node import UnitaryNode
from relaysim.link.structure import Structure
from relaysim.link.system import Link
from relaysim.schemes.unitary import mse_and_slope, rotated

_FIRST_TURN, _LONGEST_TURN = 0.5, 2.0  # Frobenius norms of a step
_MOST_NUMBERS = 5 * 10**7  # in all experiments together
_SLOPE_IN_DESIGNS = 30  # what one slope costs


class Lloyd(CodebookMethod):
    """The candidates that most lower the mean cost, refined by Lloyd iterations."""

    uses_settings = ("msc_candidates", "msc_experiments", "lloyd_iterations")

    def check_size(self, size: int, antennas: int, /) -> None:
        """Refuse what would not fit in memory."""
        check_enough(self.settings.msc_candidates, size)
        most = _MOST_NUMBERS // max(self.settings.msc_candidates, 25 * antennas**2)
        if self.settings.msc_experiments > most:
            raise BadValue(
                f"lloyd holds all experiments in memory; set msc_experiments to at most {most}",
                *("msc_experiments", "codebook"),
            )

    def check_link(self, link: Link, /) -> None:
        """Refuse what its iterations cannot keep to, and too many candidates."""
        unrestricted = Structure(link.relay_antennas, link.relay_antennas)
        if isinstance(link.node, UnitaryNode) or link.structure != unrestricted:
            raise BadValue("lloyd refines full unitary matrices for a relay. Use greedy or msc.")
        check_memory(self.settings.msc_candidates, link.structure)

    def designs_per_experiment(self, size: int, /) -> float:
        """All candidates once, then the codebook in each round."""
        rounds = self.settings.lloyd_iterations
        return float(self.settings.msc_candidates + rounds * (size + _SLOPE_IN_DESIGNS))

    def design(self, request: CodebookRequest, /) -> Array:
        """Select, then refine."""
        pool = candidates(request.structure, self.settings.msc_candidates, request.seed)
        chosen = pool[greedy(request.training.costs(pool), request.size)]
        return refine(chosen, request.training, request.held_out, self.settings.lloyd_iterations)


def refine(codebook: Array, training: TrainingSet, held_out: TrainingSet, rounds: int) -> Array:
    """Alternate assignment and descent. Return the round that does best on `held_out`.

    The iterative design has no usable derivative, so each entry moves down the slope of the
    closed-form MSE over its own channels, and keeps the move only if their true cost falls.
    """
    entries, costs = len(codebook), training.costs(codebook)
    rows, turn = np.arange(len(costs)), np.full(entries, _FIRST_TURN)
    best, lowest = codebook, held_out.costs(codebook).min(axis=1).mean()
    for _ in range(rounds):
        owner = costs.argmin(axis=1)
        slopes = mse_and_slope(training.batch, codebook[owner, None], training.noise)[1]
        slope = np.zeros_like(codebook)
        np.add.at(slope, owner, slopes[:, 0])
        trial = rotated(codebook, times(-turn / np.sqrt(np.maximum(energy(slope), TINY)), slope))
        trial_costs = training.costs(trial)
        better = np.bincount(owner, (trial_costs - costs)[rows, owner], entries) < 0
        codebook = np.where(better[:, None, None], trial, codebook)
        costs = np.where(better, trial_costs, costs)
        turn = np.where(better, np.minimum(1.5 * turn, _LONGEST_TURN), turn / 2)
        if (fresh := held_out.costs(codebook).min(axis=1).mean()) < lowest:
            best, lowest = codebook, fresh
    return best
