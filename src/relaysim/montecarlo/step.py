"""The record that carries some blocks of one cell from the draws to the transmission."""

from dataclasses import dataclass

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.draws import Draws
from relaysim.link.records import Record
from relaysim.link.system import Noise
from relaysim.montecarlo.choosing import Choice


@dataclass(frozen=True)
class Step(Record):
    """N blocks at one SNR, with the BS's decision before any quantising or signalling."""

    position: int  # of the cell in its shard
    first: int  # the number of the first block
    batch: Batch
    draws: Draws
    noise: Noise
    decision: Design | Choice
    relays: tuple["Step", ...] = ()  # if there are several: the step through each
    relay_number: Array | None = None  # and the one that the BS chose, [N]

    def __len__(self) -> int:
        return len(self.batch.h1)
