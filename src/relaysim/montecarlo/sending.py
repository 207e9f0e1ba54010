"""The second half of a block's way: quantise, signal, and send."""

from functools import partial

import numpy as np

from relaysim.common.read_only import read_only
from relaysim.link.design import Design
from relaysim.montecarlo.cells import Shard
from relaysim.montecarlo.choosing import Choice
from relaysim.montecarlo.quantising import realigned, with_user_levels
from relaysim.montecarlo.step import Step, through, with_own_relay
from relaysim.plugins.faults import BadOutput
from relaysim.schemes.switched import SwitchedScheme
from relaysim.signalling.side_information import Message
from relaysim.transmission.blocks import Blocks


def sent_message(step: Step) -> Message:
    """Return what the BS wants the relays to do."""
    unused = np.zeros(len(step), np.intp)
    relay = unused if step.relay_number is None else step.relay_number
    if isinstance(step.decision, Choice):
        return Message(relay, step.decision.index, step.decision.proposal.relay_gain[:, 0])
    return Message(relay, unused, unused)


def received_message(shard: Shard, step: Step, bit_error: float) -> Message:
    """Return what the relays decode, over a signalling channel with this error rate."""
    cell = shard.cells[step.position]
    sent, flips = sent_message(step), step.draws.flips
    return cell.curve.side_information.received(sent, cell.relay_levels, bit_error, flips)


def design_of(shard: Shard, step: Step, received: Message | None = None) -> Design:
    """Return the design under a message that was `received`, or else as the BS planned it."""
    cell = shard.cells[step.position]
    decision = realigned(shard, step, cell.relay_levels)
    if isinstance(decision, Choice):
        assert isinstance(shard.scheme, SwitchedScheme)
        index = received.index if received else decision.index
        gain = received.gain if received else decision.proposal.relay_gain[:, 0]
        entry = np.take(np.asarray(shard.codebook), index, axis=0)
        relay = shard.scheme.relay(read_only(entry), read_only(gain))
        decision = decision.design(relay, step.batch)
    return with_user_levels(decision, cell, step)


def blocks_of(shard: Shard, step: Step, bit_error: float) -> Blocks:
    """Pass the side information to the relays, and return the blocks that are then sent."""
    curve = shard.cells[step.position].curve
    received = received_message(shard, step, bit_error) if curve.has_side_information else None
    design, sending = design_of(shard, step, received), step
    if design.active is not None and not curve.scheme.switches_streams_off:
        raise BadOutput("it gives `active`, so add `switches_streams_off = True` to its class")
    if received and bit_error and step.relays:  # the BS keeps its design, whichever relay sends
        design = with_own_relay(design, step, received.relay)
        sending = through(step, received.relay)
    return Blocks(
        sending.batch,
        design,
        step.noise,
        sending.draws,
        _semi_analytic=curve.settings.estimator != "counting",
        index_intact=curve.side_information.intact(bit_error) if bit_error else 1.0,
        _undisturbed=partial(blocks_of, shard, step, 0.0) if bit_error else None,
        frame=curve.frame,
        slots=curve.slots,
    )
