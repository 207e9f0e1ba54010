"""The first half of a block's way: draw, estimate, design, and choose an entry and a relay."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.channels.sampling import Sampler
from relaysim.common.allocator import keep_freed_memory
from relaysim.common.read_only import protected, read_only
from relaysim.common.streams import Purpose, Streams
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.draws import Draws
from relaysim.link.records import take
from relaysim.link.system import Noise
from relaysim.montecarlo.cells import Shard
from relaysim.montecarlo.choosing import Chooser
from relaysim.montecarlo.step import Step, through_best_relay
from relaysim.schemes import tiling
from relaysim.schemes.base import Scheme
from relaysim.schemes.checks import check_design
from relaysim.schemes.switched import SwitchedScheme

Tile = tuple[int, list[Batch], list[Draws], list[Noise]]
"""The first block's number, each relay's estimates and draws, and the noises that they serve."""


@dataclass(frozen=True)
class _Designer:
    """A scheme without side information, in the form of a `Chooser` with no entries."""

    scheme: Scheme

    def blocks_at_once(self, batch: Batch, noises: int, relays: int) -> int:
        return tiling.sent_at_once(batch.link, relays)

    def __call__(self, batch: Batch, noises: Sequence[Noise]) -> Iterable[Mapping[int, Design]]:
        prepared = protected(self.scheme.prepare(batch))
        return ({0: check_design(self.scheme.design(prepared, noise), batch)} for noise in noises)


Decider = _Designer | Chooser


def steps(shard: Shard, purpose: Purpose) -> Iterator[Step]:
    """Yield the BS's decisions for every cell, a few blocks at a time.

    A step keeps its draws alive. Drop it before asking for the next, or two sets of them are held.
    """
    keep_freed_memory()
    curve, s = shard.lead, shard.lead.settings
    sampler, decide = curve.sampler(), decider(shard)
    stride = tiling.drawn_at_once(sampler.link)
    for start in range(shard.start, shard.stop, stride):
        streams = Streams(s.seed, purpose, start, min(start + stride, shard.stop))
        yield from steps_of(shard, tiles_of(shard, streams, sampler, decide), decide)


def steps_of(shard: Shard, tiles: Iterable[Tile], decide: Decider) -> Iterator[Step]:
    """Yield the decisions for some tiles."""
    for first, batches, draws, noises in tiles:
        by_noise = zip(*(decide(batch, noises) for batch in batches), strict=True)
        for noise, by_relay in zip(noises, by_noise, strict=True):
            for position in shard.cells_at[noise]:
                size = shard.cells[position].curve.entries
                yield through_best_relay(
                    [
                        Step(position, first, batch, drawn, noise, by_size[size])
                        for batch, drawn, by_size in zip(batches, draws, by_relay, strict=True)
                    ]
                )


def decider(shard: Shard) -> Decider:
    """Return what takes the BS's decisions for a shard."""
    if isinstance(shard.scheme, Scheme):
        return _Designer(shard.scheme)
    assert isinstance(shard.scheme, SwitchedScheme)
    sizes = tuple(sorted({cell.curve.entries for cell in shard.cells}))
    codebook = read_only(np.asarray(shard.codebook)[: max(sizes)])
    return Chooser(shard.scheme, shard.lead.settings.selection, codebook, sizes, shard.all_costs)


def tiles_of(shard: Shard, streams: Streams, sampler: Sampler, decide: Decider) -> Iterator[Tile]:
    """Draw and estimate the blocks of `streams`, and cut them into tiles."""
    rows = slice(streams.start - shard.start, streams.stop - shard.start)
    recorded = shard.recorded and shard.recorded[rows]
    channels = sampler.channels(streams, recorded)
    draws, noises = sampler.draws(streams, channels), list(shard.cells_at)
    for group in [[noise] for noise in noises] if sampler.depends_on_noise else [noises]:
        runs = sampler.batches(streams, channels, draws[0].symbols, group[0], recorded)
        for run, batches in runs:
            most = decide.blocks_at_once(batches[0], len(group), len(batches))
            for tile in tiling.tiles(0, run.stop - run.start, most):
                rows = slice(run.start + tile.start, run.start + tile.stop)
                few = [batch[tile] for batch in batches], [take(each, rows) for each in draws]
                yield streams.start + rows.start, *few, group
