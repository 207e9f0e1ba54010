"""Training the gain quantisers, and rescaling the BS's signal to match the quantised gains."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.common.read_only import read_only
from relaysim.common.streams import Purpose
from relaysim.link.design import Design
from relaysim.montecarlo.cells import Cell, Shard
from relaysim.montecarlo.choosing import Choice
from relaysim.montecarlo.designing import steps
from relaysim.montecarlo.step import Step
from relaysim.plugins.faults import BadOutput
from relaysim.schemes.alignment import rescaled
from relaysim.schemes.checks import check_proposal
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.switched import SwitchedScheme
from relaysim.signalling.quantiser import ceilings, lloyd_max, quantise, round_up


def train_quantisers(shard: Shard) -> list[Array]:
    """Return each cell's levels, joined as `GainBits.split` expects them."""
    bits = [cell.curve.gain_bits for cell in shard.cells]

    def relay_gain(step: Step) -> Array:
        assert isinstance(step.decision, Choice)
        return step.decision.proposal.relay_gain[:, 0]

    def user_gain(step: Step) -> Array:  # it depends on the quantised β
        decision = realigned(shard, step, relay.get(step.position))
        plan = decision if isinstance(decision, Design) else decision.proposal
        return _common_gain(plan, len(step))

    relay = _trained(shard, lloyd_max, relay_gain, [cell.relay for cell in bits])
    user = _trained(shard, ceilings, user_gain, [cell.user for cell in bits])
    return [np.append(relay.get(n, []), user.get(n, [])) for n in range(len(bits))]


def _trained(
    shard: Shard,
    train: Callable[[Array, int], Array],
    gain_of: Callable[[Step], Array],
    bits: Sequence[int | None],
) -> dict[int, Array]:
    """Return the levels of one gain, for the positions of the cells that quantise it."""
    wanted = {n: count for n, count in enumerate(bits) if count is not None}
    gains: dict[int, list[Array]] = {n: [] for n in wanted}
    for step in steps(shard, Purpose.QUANTISER) if wanted else ():
        if step.position in wanted:
            gains[step.position].append(gain_of(step))
        del step  # see `steps`
    return {n: train(np.concatenate(gains[n]), count) for n, count in wanted.items()}


def realigned(shard: Shard, step: Step, levels: Array | None) -> Design | Choice:
    """Return the BS's decision once it knows which of these levels the relay is sent."""
    choice, scheme = step.decision, shard.scheme
    if levels is None or isinstance(choice, Design):
        return choice
    assert isinstance(scheme, SwitchedScheme)
    beta = read_only(levels[quantise(choice.proposal.relay_gain, levels)])
    proposal = scheme.realign(step.batch, choice.proposal, beta, step.noise)
    if proposal is choice.proposal:
        return choice
    checked = check_proposal(proposal, Entries(step.batch, np.empty(0)), count=1)
    return replace(choice, proposal=checked)


def with_user_levels(design: Design, cell: Cell, step: Step) -> Design:
    """Round the users' gain up to one of the cell's levels, and shrink X to match."""
    levels = cell.user_levels
    if levels is None:
        if cell.curve.settings.user_gain_bits is not None and design.modulo is not None:
            raise BadOutput(
                "its users take a modulo, but `user_gain_bits` would not reach them. Add "
                "`sends_user_gain = True` to its class."
            )
        return design
    gain = _common_gain(design, len(step))
    ratio = levels[round_up(gain, levels)] / gain
    return rescaled(design, np.minimum(1 / ratio, 1), ratio)


def _common_gain(plan: Design | Proposal, count: int) -> Array:
    """Return the gain [N] that all users decide with."""
    gains = [np.asarray(g) for g in (plan.user_gain, plan.decision_gain) if g is not None]
    per_user = isinstance(plan, Design) and any(gain.ndim > 1 for gain in gains)
    if per_user or plan.receiver or np.iscomplexobj(gains[-1]) or (gains[-1] < 0).any():
        raise BadOutput(
            "`user_gain_bits` sends one positive gain for each block. Give `user_gain` the shape "
            "[N], and no `receiver`."
        )
    return np.asarray(np.maximum(np.broadcast_to(gains[-1].ravel(), count), TINY))
