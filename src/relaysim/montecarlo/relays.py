"""Choosing one of several relays for each block.

A scheme designs for each relay as if it were the only one, so it needs to know nothing of this.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.design import Design
from relaysim.link.records import select
from relaysim.montecarlo.choosing import Choice
from relaysim.montecarlo.step import Step
from relaysim.receivers.base import expected_mse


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
    return replace(step, batch=batch, draws=draws)


def with_own_relay(design: Design, step: Step, number: Array) -> Design:
    """Let these relays apply their own designs. A switched relay has none but what it is told."""
    own = [each.decision for each in step.relays if isinstance(each.decision, Design)]
    return replace(design, relay=select(own, number, only=["relay"]).relay) if own else design


def _cost(step: Step) -> Array:
    """Return a switched scheme's selection cost [N], and any other's expected MSE."""
    if isinstance(step.decision, Choice):
        return step.decision.cost
    return expected_mse(step.batch, step.decision, step.noise)
