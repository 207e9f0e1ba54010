"""The units of work of a sweep. Each carries all that it needs."""

from functools import partial

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.read_only import read_only
from relaysim.common.streams import Purpose
from relaysim.kernels.engine import using
from relaysim.link.design import Design
from relaysim.link.from_settings import relay_bits, signalling_code, signalling_error
from relaysim.metrics.analysis import intact_probability
from relaysim.metrics.blocks import Blocks
from relaysim.montecarlo.designing import Shard, Step
from relaysim.montecarlo.power import audited, planned_powers
from relaysim.montecarlo.quantising import realigned, train_quantisers, with_user_levels
from relaysim.montecarlo.relays import rerouted
from relaysim.montecarlo.scoring import Scorer
from relaysim.montecarlo.switching import Choice, Message, signalled, signalled_relay
from relaysim.montecarlo.tally import BLOCKS, DROPS, PLANNED_POWER, add_blocks, add_drops
from relaysim.plugins.faults import supervised
from relaysim.schemes.switched import SwitchedScheme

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
            for step in self.steps(Purpose.SWEEP):
                values = scorers[self.cells[step.position].curve.key](self.blocks(step))
                if count := audited(step.first, len(step.batch.h1)):
                    own = step.relays[0] if step.relays else step  # our choice must not bias it
                    planned = planned_powers(own.batch, self._design(own), step.noise, count)
                    for row, power in zip(PLANNED_POWER.values(), planned, strict=True):
                        values[row, :count] = power
                self._add(tallies[step.position], values, step.first)
        return tallies

    def _add(self, tally: Array, values: Array, first: int) -> None:
        values[BLOCKS] = 1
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

    def message(self, step: Step, bit_error: float) -> Message:
        """Return what the relay receives over a signalling channel with this error rate."""
        cell = self.cells[step.position]
        assert isinstance(step.decision, Choice)
        code = signalling_code(cell.curve.settings, switched=True)
        return signalled(step.decision, cell.relay_levels, code, bit_error, step.draws.flips)

    def relay_number(self, step: Step, bit_error: float) -> Array:
        """Return which of several relays sends each block."""
        curve = self.cells[step.position].curve
        assert step.relay_number is not None
        code, flips = signalling_code(curve.settings, curve.scheme.switched), step.draws.flips
        return signalled_relay(step.relay_number, len(step.relays), code, bit_error, flips)

    def _design(self, step: Step, bit_error: float | None = None) -> Design:
        """Return the design after signalling, or with None as the BS meant it."""
        cell = self.cells[step.position]
        decision = realigned(step, cell.relay_levels)
        if isinstance(decision, Design):
            return with_user_levels(decision, cell, step)
        assert isinstance(step.scheme, SwitchedScheme)
        heard = decision.message if bit_error is None else self.message(step, bit_error)
        entry = np.take(np.asarray(self.codebook), heard.index, axis=0)
        relay = step.scheme.relay(read_only(entry), read_only(heard.gain))
        return with_user_levels(decision.design(relay, step.batch), cell, step)

    def blocks(self, step: Step, disturbed: bool = True) -> Blocks:
        """Pass the side information to the relays, and return the blocks that are then sent."""
        cell = self.cells[step.position]
        s, switched = cell.curve.settings, cell.curve.scheme.switched
        bit_error = (
            signalling_error(s, cell.snr_db)
            if disturbed and cell.curve.has_side_information
            else 0.0
        )
        batch, draws, design = step.batch, step.draws, self._design(step, bit_error)
        intact, undisturbed = 1.0, None
        if bit_error:
            code = signalling_code(s, switched)
            index_bits = relay_bits(s) + (s.index_bits if switched else 0)
            bits = code.length if code.corrects else index_bits
            intact = intact_probability(bit_error, bits, code.corrects)
            undisturbed = partial(self.blocks, step, disturbed=False)
            if step.relays:
                batch, draws, design = rerouted(step, design, self.relay_number(step, bit_error))
        integrated = s.estimator == "semi_analytic"
        return Blocks(
            batch, design, step.noise, draws, integrated, intact, undisturbed, cell.curve.frame
        )
