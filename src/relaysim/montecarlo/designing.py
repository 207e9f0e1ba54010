"""The first half of a block's way: from the draws to the BS's decision, for many cells at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.channels.recorded import Recorded
from relaysim.channels.sampling import Sampler
from relaysim.common.algebra import Array
from relaysim.common.allocator import keep_freed_memory
from relaysim.common.constants import GROUPS
from relaysim.common.read_only import protected, read_only
from relaysim.common.streams import Purpose, Streams
from relaysim.link.design import Design
from relaysim.link.draws import Draws
from relaysim.link.from_settings import noise_at
from relaysim.link.system import Noise
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.gathering import gathered
from relaysim.montecarlo.relays import through_best_relay
from relaysim.montecarlo.switching import Choice, choices
from relaysim.plugins.reference import PluginRef
from relaysim.schemes.base import BaseScheme, Batch, Scheme
from relaysim.schemes.checks import check_design
from relaysim.schemes.entries import Entries
from relaysim.schemes.switched import SwitchedScheme, in_pieces

_MOST_SAMPLES = 2**17
_MOST_GATHERED = 2**20  # samples that wait to be sent


def _short_enough(run: slice, samples: int) -> Iterator[slice]:
    """Cut a run of blocks, each of so many samples, into parts whose signals take a few MB."""
    step = max(1, _MOST_SAMPLES // samples)
    for start in range(run.start, run.stop, step):
        yield slice(start, min(start + step, run.stop))


@dataclass(frozen=True)
class Cell:
    """One curve at one SNR, with its quantiser and any tally that it continues from."""

    curve: Curve
    snr_db: float
    levels: Array | None = None
    so_far: Array | None = None

    @property
    def relay_levels(self) -> Array | None:
        """The levels of β."""
        return self.curve.gain_bits.split(self.levels)[0]

    @property
    def user_levels(self) -> Array | None:
        """The levels of the users' gain."""
        return self.curve.gain_bits.split(self.levels)[1]


@dataclass(frozen=True)
class Step:
    """A cell's part in a few realizations: all that precedes the signalling."""

    position: int  # of the cell
    first: int  # realization
    scheme: BaseScheme
    batch: Batch
    draws: Draws
    noise: Noise
    decision: Design | Choice
    relays: tuple["Step", ...] = ()  # if there are several: the step through each
    relay_number: Array | None = None  # and the one that the BS chose, [N]


@dataclass(frozen=True)
class Shard:
    """Realizations `start` to `stop` of cells with one `design_key`. It reads no file."""

    cells: tuple[Cell, ...]
    start: int
    stop: int
    codebook: Array | None
    recorded: Recorded | None
    all_costs: bool = False  # whether a `Choice` is to hold the exact cost of every entry

    @property
    def lead(self) -> Curve:
        """A curve that stands for all in what they share."""
        return self.cells[0].curve

    @property
    def plugins(self) -> list[PluginRef]:
        """All that take part, with the scheme first."""
        metrics = (metric for cell in self.cells for metric in cell.curve.metrics)
        return [self.lead.scheme, self.lead.channel_model, self.lead.csi, *metrics]

    def steps(self, purpose: Purpose) -> Iterator[Step]:
        """Design for every cell, a few realizations at a time."""
        keep_freed_memory()
        each = [self._steps(purpose, relay) for relay in range(self.lead.settings.relays)]
        return each[0] if len(each) == 1 else map(through_best_relay, zip(*each, strict=True))

    def _steps(self, purpose: Purpose, relay: int) -> Iterator[Step]:
        scheme = self.lead.scheme.build(BaseScheme)
        cells_at: dict[Noise, list[int]] = {}
        for position, cell in enumerate(self.cells):
            cells_at.setdefault(noise_at(self.lead.settings, cell.snr_db), []).append(position)
        for first, batch, draws, noises in self._batches(purpose, relay, list(cells_at)):
            for part, decisions in self._decide(scheme, batch, noises):
                few, drawn = batch[part], draws[part]
                for noise, by_size in zip(noises, decisions, strict=True):
                    for n in cells_at[noise]:
                        decision = by_size[self.cells[n].curve.entries]
                        yield Step(n, first + part.start, scheme, few, drawn, noise, decision)

    def _batches(
        self, purpose: Purpose, relay: int, noises: list[Noise]
    ) -> Iterator[tuple[int, Batch, Draws, list[Noise]]]:
        """Yield what the scheme knows and what was drawn, with the noises that share them."""
        curve, s = self.lead, self.lead.settings
        sampler = Sampler(s, curve.channel_model, curve.csi, relay)
        groups = [[noise] for noise in noises] if sampler.depends_on_noise else [noises]
        antennas = max(s.bs_antennas, s.relay_antennas)
        fitting = 2**16 // (GROUPS * antennas * max(antennas, s.block_length))  # in the caches
        stride = GROUPS * int(np.clip(fitting, 1, 10))
        for first in range(self.start, self.stop, stride):
            streams = Streams(s.seed, purpose, first, min(first + stride, self.stop))
            recorded = self.recorded
            if recorded is not None:
                recorded = recorded[first - self.start : streams.stop - self.start]
            channels = sampler.channels(streams, recorded)
            draws = sampler.draws(streams, channels)
            for group in groups:
                known = sampler.knowledge(streams, channels, group[0], recorded)
                for run, link in known.runs:
                    for part in _short_enough(run, antennas * s.block_length):
                        few = known.h1[part], known.h2[part], draws.symbols[part]
                        direct = None if known.h0 is None else known.h0[part]
                        batch = Batch(*few, link, s.engine, streams[part], direct)
                        yield first + part.start, batch, draws[part], group

    def _decide(
        self, scheme: BaseScheme, batch: Batch, noises: Sequence[Noise]
    ) -> Iterable[tuple[slice, Iterable[Mapping[int, Design | Choice]]]]:
        """Cut a batch into parts, each with a decision for each noise level and codebook size."""
        if isinstance(scheme, Scheme):
            ready = protected(scheme.prepare(batch))
            designs = ({0: check_design(scheme.design(ready, noise), batch)} for noise in noises)
            return [(slice(0, len(batch.h1)), designs)]
        assert isinstance(scheme, SwitchedScheme)
        s, sizes = self.lead.settings, sorted({cell.curve.entries for cell in self.cells})
        codebook, asked = read_only(np.asarray(self.codebook))[: sizes[-1]], (sizes, self.all_costs)
        pieces = (
            (part, choices(scheme, Entries(batch[part], codebook), noises, s.selection, *asked))
            for part in in_pieces(scheme, batch, s.selection, sizes[-1], len(noises))
        )
        samples = s.bs_antennas * max(s.users, s.block_length) * len(noises) * len(sizes)
        return gathered(pieces, min(len(batch.h1), _MOST_GATHERED // samples))
