"""The whole link as a black box: from z and an SNR to a block's expected errors, or its outages.

Both give values [N, columns]. The first column is the rate f in [0, 1] that populations follow. The
second is a level, whose memory tells how well they mix. The others are the sums to be estimated.
"""

from collections.abc import Callable

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS, TINY
from relaysim.common.streams import Purpose
from relaysim.link.from_settings import gains_db
from relaysim.montecarlo.cells import Cell, Shard
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.designing import decider, steps_of, tiles_of
from relaysim.montecarlo.quantising import train_quantisers
from relaysim.montecarlo.sending import blocks_of
from relaysim.montecarlo.shard import QUANTISER_BLOCKS
from relaysim.rare_events.latents import Latents, LatentStreams
from relaysim.transmission.blocks import Blocks

Score = Callable[[Blocks], Array]


def errors(blocks: Blocks) -> Array:
    """Return f and its logarithm, then the errors of all symbols, of the bits, and of each user."""
    total = blocks.symbol_errors.sum(axis=1)
    rate = total / blocks.batch.symbols[0].size
    each = blocks.by_user(blocks.symbol_errors)
    return np.column_stack([rate, np.log(rate + TINY), total, blocks.bit_errors, each])


def outages(threshold_db: float, blocks: Blocks) -> Array:
    """Return f, the logarithm of the least SINR, and the streams in outage. Without an SINR, 0."""
    if blocks.sinr is None:
        return np.zeros((len(blocks.h1), 3))
    sinr = np.where(blocks.active, blocks.sinr, 1 / TINY)
    lost = sinr < 10 ** (threshold_db / 10)
    return np.column_stack([lost.mean(axis=1), np.log(sinr.min(axis=1) + TINY), lost.sum(axis=1)])


class Evaluator:
    """Draws, designs and scores the blocks of one curve.

    Attributes:
        start_db: an SNR at which the strongest hop is at about 0 dB.
        dimensions: the numbers of z in a block.
    """

    def __init__(self, curve: Curve, codebook: Array | None) -> None:
        self._curve, self._codebook, self._shards = curve, codebook, dict[float, Shard]()
        self._sampler, self._latents = curve.sampler(), Latents()
        self.start_db = float(round(-max(db.max() for db in gains_db(curve.settings).values())))
        self._decide = decider(self._shard(self.start_db))
        self._scores(errors, 1, self.start_db)
        self.dimensions = self._latents.size

    def __call__(self, score: Score, normals: Array, snr_db: float) -> Array:
        """Return the values [populations, 100, columns] at z [populations, 100, dimensions]."""
        self._latents.normals = normals
        return self._scores(score, len(normals), snr_db)

    def _scores(self, score: Score, populations: int, snr_db: float) -> Array:
        shard, decide = self._shard(snr_db), self._decide
        streams = LatentStreams(0, Purpose.POPULATION, 0, populations * GROUPS, self._latents)
        steps = steps_of(shard, tiles_of(shard, streams, self._sampler, decide), decide)
        values = np.concatenate([score(blocks_of(shard, step, 0.0)) for step in steps])
        self._latents.check()
        return values.reshape(populations, GROUPS, -1)

    def _shard(self, snr_db: float) -> Shard:
        """Return the curve at one SNR, with the quantiser that a sweep would train there."""
        if snr_db not in self._shards:
            curve, rest = self._curve, (0, QUANTISER_BLOCKS, self._codebook, None)
            untrained = Shard((Cell(curve, snr_db),), *rest)
            levels = train_quantisers(untrained)[0] if curve.quantised else None
            self._shards[snr_db] = Shard((Cell(curve, snr_db, levels),), *rest)
        return self._shards[snr_db]
