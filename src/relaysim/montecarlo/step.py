"""The record that carries some blocks of one cell from the draws to the transmission.

With several relays, a scheme designs for each as if it were the only one. Each block then takes the
step through the best.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch, served
from relaysim.link.design import Design
from relaysim.link.draws import Draws
from relaysim.link.records import Record, select
from relaysim.link.system import Noise
from relaysim.montecarlo.choosing import Choice
from relaysim.receivers.base import expected_mse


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


def through_best_relay(steps: Sequence[Step]) -> Step:
    """Return the step that takes each block through the relay of least cost."""
    if len(steps) == 1:
        return steps[0]
    number = np.argmin([_cost(step) for step in steps], axis=0)
    chosen = select(steps, number, only=["decision"])
    return through(replace(chosen, relays=tuple(steps), relay_number=number), number)


def through(step: Step, number: Array) -> Step:
    """Return the step with the channels of these relays, and the decision that it had."""
    hops = "h1", "h2"
    batch = select([each.batch for each in step.relays], number, only=hops)
    draws = select([each.draws for each in step.relays], number, only=hops)
    if services := [each.batch._service for each in step.relays if each.batch._service]:
        chosen = select(services, np.asarray(step.relay_number))  # their users stay as scheduled
        batch = served(batch, replace(chosen, h2=select(services, number, only=["h2"]).h2))
    return replace(step, batch=batch, draws=draws)


def with_own_relay(design: Design, step: Step, number: Array) -> Design:
    """Let these relays apply their own designs. A switched relay has none but what it is told."""
    own = [each.decision for each in step.relays if isinstance(each.decision, Design)]
    return replace(design, relay=select(own, number, only=["relay"]).relay) if own else design


def _cost(step: Step) -> Array:
    """Return a switched scheme's selection cost [N], and any other's own or expected MSE."""
    if step.decision.cost is not None:
        return step.decision.cost
    assert isinstance(step.decision, Design)
    return expected_mse(step.batch, step.decision, step.noise)
