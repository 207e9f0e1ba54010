"""The units of work of a sweep. Each carries all that it needs."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.streams import Purpose
from relaysim.kernels.engine import using
from relaysim.link.from_settings import powers
from relaysim.montecarlo.cells import Shard
from relaysim.montecarlo.designing import steps
from relaysim.montecarlo.power import audited, planned_powers
from relaysim.montecarlo.quantising import train_quantisers
from relaysim.montecarlo.scoring import Scorer
from relaysim.montecarlo.sending import blocks_of
from relaysim.montecarlo.step import Step
from relaysim.montecarlo.tally import BLOCKS, DROPS, PLANNED_POWER, add_blocks, add_drops
from relaysim.plugins.faults import supervised

QUANTISER_BLOCKS = 1000


class QuantiserTask(Shard):
    """Trains each cell's quantiser on the gains that the BS selects."""

    def __call__(self) -> list[Array]:
        """Return each cell's levels."""
        with supervised(self.lead.label, self.plugins), using(self.lead.settings.engine):
            return train_quantisers(self)


class ShardTask(Shard):
    """Simulates cells."""

    def __call__(self) -> list[Array]:
        """Return each cell's tally."""
        tallies = [
            cell.curve.layout.empty() if cell.so_far is None else cell.so_far.copy()
            for cell in self.cells
        ]
        with supervised(self.lead.label, self.plugins), using(self.lead.settings.engine):
            curves = {cell.curve.key: cell.curve for cell in self.cells}
            scorers = {key: Scorer(curve) for key, curve in curves.items()}
            for step in steps(self, Purpose.SWEEP):
                cell = self.cells[step.position]
                values = scorers[cell.curve.key](blocks_of(self, step, cell.bit_error))
                self._audit(values, step)
                self._add(tallies[step.position], values, step)
                del step  # see `steps`
        return tallies

    def _audit(self, values: Array, step: Step) -> None:
        """Enter the planned powers. Those for the first relay are not biased by our choice."""
        if count := audited(step.first, len(step)):
            own = step.relays[0] if step.relays else step
            planned = planned_powers(self, own, count)
            unit = powers(self.lead.settings)[1] / own.batch.link.relay_power  # as in its metric
            values[PLANNED_POWER["bs_power"], :count] = planned[0]
            values[PLANNED_POWER["relay_power"], :count] = unit * planned[1]

    def _add(self, tally: Array, values: Array, step: Step) -> None:
        first, values[BLOCKS] = step.first, 1
        if (size := self.lead.blocks_per_drop) > 1:
            drops, place = np.divmod(first + np.arange(values.shape[1]), size)
            values[DROPS] = place == 0
            add_drops(tally, values, first, drops)
        elif self.recorded is None:
            values[DROPS] = 1
            add_blocks(tally, values, first)
        else:
            rows = slice(first - self.start, first - self.start + values.shape[1])
            values[DROPS] = self.recorded.opens[rows]
            add_drops(tally, values, first, self.recorded.drops[rows])
