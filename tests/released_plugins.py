"""Plug-ins as users wrote them for the second release. They must keep working unchanged."""

from dataclasses import replace

import numpy as np

import relaysim
from relaysim.parts import Ranking, iterative_design, selection_cost


class BackedOff(relaysim.SwitchedScheme):
    def propose(self, entries, noise):
        published = iterative_design(entries, noise)
        return replace(published, relay_gain=0.9 * published.relay_gain)


class OwnRanking(relaysim.SwitchedScheme):
    selection_may_overspend = True

    def rank_entries(self, entries, noises, rule):
        for noise in noises:
            found = iterative_design(entries, noise)

            def pick(index, found=found):
                rows = np.arange(len(index))[:, None]
                return relaysim.Proposal(
                    relay_gain=found.relay_gain[rows, index], precoder=found.precoder[rows, index]
                )

            yield Ranking(selection_cost(rule, entries, found, noise), pick)

    def ranks_by_cost_alone(self, batch, rule):
        return True


class Clipping(BackedOff):
    def relay(self, entry, gain):
        return lambda heard: gain[:, None, None] * (entry @ (heard / (1 + 0.02 * abs(heard))))


class Everything(relaysim.Metric):
    """Weighs all that `Blocks` offers."""

    def measure(self, blocks):
        signals, counts = blocks.signals, blocks.counts
        arrays = [blocks.h1, blocks.h2, blocks.h0, blocks.batch.h1, blocks.batch.h0, blocks.sinr]
        arrays += [signals.sent, signals.relay_input, signals.relay_output, signals.received]
        arrays += [signals.direct, signals.soft, blocks.bits, np.tanh(blocks.llrs / 9)]
        arrays += [counts.symbol_errors, counts.bit_errors, counts.squared_error]
        arrays += [counts.bs_energy, counts.relay_energy, blocks.undisturbed.symbol_errors]
        arrays += [np.broadcast_to(blocks.decision_gain, blocks.symbol_errors.shape)]
        rows = [np.reshape(array, (len(blocks.h1), -1)) for array in arrays if array is not None]
        sizes = [np.log1p(abs(row) + abs(row.real)).mean(axis=1) for row in rows]
        return blocks.index_intact + sum(n * size for n, size in enumerate(sizes, 1))
