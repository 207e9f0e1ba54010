"""The unit of work of the rare-event estimator: the populations of one cell, at all their SNRs."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.streams import Purpose, Random
from relaysim.kernels.engine import using
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.shard import ShardTask
from relaysim.montecarlo.step import Step
from relaysim.montecarlo.tally import BLOCKS, DROPS, add_drops
from relaysim.plugins.faults import supervised
from relaysim.rare_events.evaluation import Evaluator, Score, errors, outages
from relaysim.rare_events.ladder import Ladder
from relaysim.schemes.tiling import drawn_at_once

_Goal = tuple[Score, list[int], list[int]]
"""What a ladder follows, the rows of a tally that its sums go to, and those of its failures."""


def _goals(curve: Curve) -> dict[str, _Goal]:
    layout = curve.layout
    total, unmixed, users = layout.total, layout.unmixed, range(layout.rows)[layout.users["ser"]]
    outage = partial(outages, curve.settings.outage_threshold_db)
    return {
        "errors": (errors, [total["ser"], total["ber"], *users], [unmixed["ser"], unmixed["ber"]]),
        "outage": (outage, [total["outage"]], [unmixed["outage"]]),
    }


class PopulationTask(ShardTask):
    """Simulates cells in which each hundred blocks are a population, and a group of the tally.

    All metrics but the error rates and the outage come from as many plain blocks.
    """

    def __call__(self) -> list[Array]:
        """Return each cell's tally."""
        by_curve: dict[str, dict[float, Array]] = {}
        tallies, curves = super().__call__(), {cell.curve.key: cell.curve for cell in self.cells}
        for cell, tally in zip(self.cells, tallies, strict=True):
            by_curve.setdefault(cell.curve.key, {})[cell.snr_db] = tally
        numbers = range(self.start // GROUPS, self.stop // GROUPS)
        at_once = drawn_at_once(self.lead.link) // GROUPS
        with supervised(self.lead.label, self.plugins), using(self.lead.settings.engine):
            for key, curve in curves.items():
                codebook = None if self.codebook is None else self.codebook[: curve.entries]
                evaluator = Evaluator(curve, codebook)
                for first in range(0, len(numbers), at_once):
                    _climb(curve, evaluator, numbers[first : first + at_once], by_curve[key])
        return [by_curve[cell.curve.key][cell.snr_db] for cell in self.cells]

    def _add(self, tally: Array, values: Array, step: Step) -> None:
        values[[BLOCKS, DROPS]] = 1
        for _, rows, _ in _goals(self.cells[step.position].curve).values():
            values[rows] *= 0  # NaN stays, where a metric does not apply
        add_drops(tally, values, step.first, (step.first + np.arange(len(step))) // GROUPS)


def _generators(seed: int, goal: str, numbers: Iterable[int], name: str) -> list[Random]:
    """Return the pilot's generator, then that of each population."""
    return [Random(seed, Purpose.POPULATION, f"{goal}/{name}", n + 1) for n in (-1, *numbers)]


def _climb(
    curve: Curve, evaluator: Evaluator, numbers: Sequence[int], tallies: dict[float, Array]
) -> None:
    """Add some populations' estimates to the tallies of their SNRs."""
    groups = np.array(numbers) % GROUPS
    for goal, (score, rows, unmixed_rows) in _goals(curve).items():
        if all(np.isnan(tally[rows[0]]).any() for tally in tallies.values()):
            continue
        generators = partial(_generators, curve.settings.seed, goal, numbers)
        ladder = Ladder(
            partial(evaluator, score), generators, evaluator.dimensions, evaluator.start_db
        )
        for snr_db in sorted(tallies):
            sums, unmixed = ladder.at(snr_db) or (np.full((1, 1), np.nan), np.zeros(1))
            tallies[snr_db][np.ix_(rows, groups)] += GROUPS * sums.T
            tallies[snr_db][np.ix_(unmixed_rows, groups)] += GROUPS * unmixed
