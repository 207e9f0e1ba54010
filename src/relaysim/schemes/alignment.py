"""Keeping gβX as it was designed once its gains are quantised.

A modulo receiver needs the lattice at its true scale. An error of 1% in the gain moves a target
that lies ten periods away by a tenth of a period, at any SNR.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from relaysim.common.algebra import Array, inner, times
from relaysim.common.constants import TINY
from relaysim.common.read_only import read_only
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.schemes.entries import Proposal

_Plan = TypeVar("_Plan", Design, Proposal)
_LEAST_SHARE = 1e-12  # of its power that the BS keeps, if the relay's own noise fills its limit


def rescaled(plan: _Plan, signal: Array, gain: Array) -> _Plan:
    """Multiply what the BS sends by `signal`, and the users' gains by `gain`."""
    precoder, sent = (
        None if matrix is None else read_only(times(signal, matrix))
        for matrix in (plan.precoder, plan.signal)
    )
    decision_gain = None if plan.decision_gain is None else read_only(gain * plan.decision_gain)
    return replace(
        plan,
        precoder=precoder,
        signal=sent,
        user_gain=read_only(gain * plan.user_gain),
        decision_gain=decision_gain,
    )


def with_relay_gain(batch: Batch, proposal: Proposal, beta: Array, noise: Noise) -> Proposal:
    """Return the proposal for another β [N, L], with gβX unchanged and both powers kept.

    X shrinks if the relay would exceed its limit, and g makes up for the rest.
    """
    link = batch.link
    if proposal.precoder is None:
        sent = np.asarray(proposal.signal) / np.sqrt(link.block_length)
    else:
        sent = proposal.precoder
    input_power = inner(sent, batch.hop1_gram[:, None] @ sent)
    room = link.relay_power / np.maximum(beta**2, TINY) - noise.relay * link.relay_antennas
    shrink = np.sqrt(
        np.maximum(np.minimum(room, input_power) / np.maximum(input_power, TINY), _LEAST_SHARE)
    )
    change = np.divide(proposal.relay_gain, beta, out=np.ones(beta.shape), where=beta != 0)
    return replace(rescaled(proposal, shrink, change / shrink), relay_gain=beta)
