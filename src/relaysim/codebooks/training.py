"""The experiments that codebooks are trained on, and the cost of an entry in each."""

from dataclasses import dataclass, replace

import numpy as np

from relaysim.channels.files import Recorded
from relaysim.common.algebra import Array
from relaysim.common.streams import Purpose, Streams
from relaysim.config.settings import Settings
from relaysim.link.draws import draw_hop
from relaysim.link.from_settings import build_link, noise_at
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch
from relaysim.schemes.builtin.sr import SwitchedRelaying
from relaysim.schemes.entries import Entries, channels_at_once
from relaysim.schemes.switched import rankings


def held_out_count(experiments: int) -> int:
    """Return how many fresh experiments follow the training ones."""
    return max(1, experiments // 5)


@dataclass(frozen=True)
class TrainingSet:
    """Estimated channels that no sweep uses, at the design SNR."""

    batch: Batch
    noise: Noise

    def costs(self, codebook: Array) -> Array:
        """Return ‖βGP - I‖² [experiments, entries] under the iterative design."""
        batch, step = self.batch, channels_at_once(self.batch, len(codebook), 1)
        found = np.empty((len(batch.h1), len(codebook)))
        for first in range(0, len(found), step):
            part = slice(first, first + step)
            few = replace(batch, h1=batch.h1[part], h2=batch.h2[part], symbols=batch.symbols[part])
            entries = Entries(few, codebook)
            found[part] = next(rankings(SwitchedRelaying(), entries, [self.noise], "distance")).cost
        return found


def draw_training_set(
    settings: Settings, start: int, stop: int, recorded: Recorded | None
) -> TrainingSet:
    """Draw experiments `start` to `stop`; `recorded` holds just those, if they come from a file."""
    streams = Streams(settings.codebook_seed, Purpose.CODEBOOK, start, stop)
    link, users = build_link(settings), settings.users
    h1, h2 = (draw_hop(link, number, streams, recorded).estimate for number in (0, 1))
    # The paper sums the distance over all symbol vectors, which is the distance for B = I.
    identity = np.broadcast_to(np.eye(users, dtype=np.complex128), (stop - start, users, users))
    batch = Batch(h1, h2, identity, build_link(settings, assumed=True), settings.engine)
    return TrainingSet(batch, noise_at(settings, settings.design_snr_db))
