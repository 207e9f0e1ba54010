"""The sum-rate yardstick: the BS and the node optimised together, with no side information."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, by_user, scaled_to, times
from relaysim.linalg import eigh, matmul
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.block_diagonal import stacked
from relaysim.link.design import Design
from relaysim.link.effective import EffectiveLink, combined
from relaysim.link.node import UnitaryNode
from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.schemes.ascent import Iterate, Outcome, Round, ascend, at_entries, better
from relaysim.schemes.base import Scheme
from relaysim.schemes.builtin.joint_mmse import JointMmse
from relaysim.schemes.direct import weighted_round
from relaysim.schemes.entries import Entries, link_through
from relaysim.schemes.linear import at_full_power, relay_covariance
from relaysim.schemes.sum_rate import best_precoder, reception_of, worth_sending
from relaysim.schemes.wiener import filters

_START_NOISE = 30.0  # times the true one, for a relay
_TRIAL_ROUNDS = 5  # for each start on a `UnitaryNode`
_FIRST_STEP, _LONGEST_STEP = 1.0, 1e3  # relative to the norm of T
_RELAY_MOMENTUM, _UNITARY_MOMENTUM = 1.2, 0.9


class Wmmse(Scheme):
    """Weighted-MMSE ascent to a local maximum of the weighted sum rate. Not in the paper."""

    label = "WMMSE"
    STYLE = "#AA4499", "s"
    design_microseconds = 400.0
    switches_streams_off = True

    class Options(base.Options):
        """The scheme's settings."""

        rounds: int = Field(200, ge=0, le=100_000)
        """The most rounds. With `phase_bits`, as many again follow the rounding of the phases."""
        tolerance: float | None = Field(None, ge=0, lt=1)
        """A block stops once five rounds gain less than this share of its rate. By default, that is
        0.002 on a relay and 0.0005 on other nodes, whose steps are shorter."""

    def design(self, batch: Batch, noise: Noise, /) -> Design:
        """Ascend, switch dying streams off, and leave each of the others a real gain."""
        if isinstance(node := batch.link.node, UnitaryNode):
            end = self._for_unitary_node(batch, node.gain(batch, noise)[:, None], noise)
            P, W = end.found.precoder[:, 0], times(end.found.gain, end.found.matrix)[:, 0]
        else:
            end = self._ascend(batch.whole, _relay_start(batch, noise), _relay_round, noise)
            P, W = end.found.precoder, end.found.matrix
        active = worth_sending(predicted_link(batch.whole, W, noise), P, batch.link.user_weights)
        P = scaled_to(batch.link.bs_power, P * active[:, None])
        if not isinstance(node, UnitaryNode):
            W = at_full_power(W, relay_covariance(batch, P), batch.link, noise)[0]
        link = predicted_link(batch, W, noise)
        F = link.response(P)
        own = np.einsum("nkk->nk", F)
        return Design(
            precoder=P * np.exp(-1j * np.angle(own))[:, None],
            relay=W,
            user_gain=np.abs(own) / (np.vecdot(F, F).real + link.variance(P)),
            iterations=end.rounds,
            unconverged=end.moving,
            cost=-end.found.users.rate.ravel(),
            active=active,
        )

    def _for_unitary_node(self, batch: Batch, gain: Array, noise: Noise) -> Outcome:
        """Rounded phases seldom move, so round them last."""
        structure = batch.link.structure
        unrounded = replace(batch.link, _structure=replace(structure, phase_bits=None))
        smooth = replace(batch, link=unrounded)
        end = self._ascend(smooth, _unitary_start(smooth, gain, noise), _unitary_round, noise)
        if structure.phase_bits is None:
            return end
        rounded = _at_unitary_node(batch, structure.nearest(end.found.matrix), gain, noise)
        again = self._ascend(batch, rounded, _unitary_round, noise)
        return replace(again, rounds=end.rounds + again.rounds)

    def _ascend(self, batch: Batch, start: Iterate, improve: Round, noise: Noise) -> Outcome:
        if (tolerance := self.options.tolerance) is None:
            tolerance = 5e-4 if isinstance(batch.link.node, UnitaryNode) else 2e-3
        return ascend(batch, start, improve, noise, self.options.rounds, tolerance)


def _at_relay(batch: Batch, P: Array, W: Array, noise: Noise) -> Iterate:
    return Iterate(P, W, reception_of(predicted_link(batch, W, noise), P, batch.link.user_weights))


def _relay_start(batch: Batch, noise: Noise) -> Iterate:
    """Return `relay_mmse`'s design for a lower SNR.

    A round moves only about 1/SINR of a stream's power, so begin by favouring the strong ones.
    """
    more = Noise(_START_NOISE * noise.relay, _START_NOISE * noise.user)
    start = JointMmse(rounds=0).design(batch, more)
    P = np.asarray(start.precoder)
    P = np.broadcast_to(P, (len(batch.h1), *P.shape[-2:]))
    W = at_full_power(np.asarray(start.relay), relay_covariance(batch, P), batch.link, noise)[0]
    return _at_relay(batch.whole, P, W, noise)


def _relay_round(batch: Batch, old: Iterate, older: Iterate, noise: Noise) -> Iterate:
    """Take a `weighted_round` from further along the last move. Keep that only if it gains.

    After one that does not, there is no last move, and a plain round cannot lose.
    """
    W = _ahead(old.matrix, older.matrix, _RELAY_MOMENTUM)
    combiner = _ahead(old.users.combiner, older.users.combiner, _RELAY_MOMENTUM)
    targets = _ahead(old.users.targets, older.users.targets, _RELAY_MOMENTUM)
    return better(old, _at_relay(batch, *weighted_round(batch, W, combiner, targets, noise), noise))


def _ahead(now: Array, before: Array, momentum: float) -> Array:
    return np.asarray(now + momentum * (now - before))


def _unitary_start(batch: Batch, gain: Array, noise: Noise) -> Iterate:
    """Try for each user the T that sends it the first hop's strongest mode, and return the best.

    The local maxima differ in the users that they favour.
    """
    mode = eigh(batch.hop1_gram)[1][..., -1:]
    towards = batch.h2[:, :, None]
    if batch.h0 is not None:  # arrive in phase with the direct path
        towards = towards * np.exp(-1j * np.angle(batch.h0 @ mode))[..., None]
    beams = _matched(batch, towards, (batch.h1 @ mode).mT[:, None])
    last = tries = _at_unitary_node(batch, batch.link.structure.nearest(beams), gain, noise)
    for _ in range(_TRIAL_ROUNDS):
        last, tries = tries, _unitary_round(batch, tries, last, noise)
    return at_entries(tries, tries.users.rate.argmax(axis=1)[:, None])


def _matched(batch: Batch, A: Array, B: Array) -> Array:
    """Return the diagonal blocks of (AᵀB)*, from [..., n, Nr] to [..., Nr, G]."""
    size = batch.link.structure.group_size
    if size == 1:
        return np.asarray((A * B).sum(axis=-2).conj()[..., None])
    return stacked(matmul(by_user(A.mT, size), by_user(B.mT, size).mT)).conj()


def _at_unitary_node(batch: Batch, T: Array, gain: Array, noise: Noise) -> Iterate:
    entries = Entries(batch, T)
    link = link_through(entries.whole, np.broadcast_to(gain, T.shape[:2]), noise)
    step = np.full(T.shape[:2], _FIRST_STEP)
    return _with_gradient(batch.whole, link, filters(entries, noise)[0], step)


def _with_gradient(batch: Batch, link: EffectiveLink, Q: Array, step: Array) -> Iterate:
    """Scale Q to P, and add the direction in T that raises the rate fastest."""
    P, forwarded = scaled_to(batch.link.bs_power, Q), link.forwarded
    users = reception_of(link, P, batch.link.user_weights)
    missing = users.targets[..., None] * np.eye(P.shape[-1]) - link.response(P, users.combiner)
    wanted = by_user(matmul(missing.conj(), P.mT), batch.link.streams)
    at_antennas = combined(users.combiner[..., : link.antennas].mT, wanted)
    gradient = _matched(batch, batch.h2[:, None], matmul(at_antennas, batch.h1.mT[:, None]))
    T, direction = np.asarray(forwarded.cascade.matrix), scaled_to(gradient.shape[-2], gradient)
    return Iterate(P, T, users, forwarded.gain, direction, step)


def _unitary_round(batch: Batch, old: Iterate, older: Iterate, noise: Noise) -> Iterate:
    """Move T on and up the gradient, and take the best P for it. Keep that only if it gains.

    Refitting P is what allows long steps: at a high SNR, any move of T alone causes interference.
    """
    onward = _ahead(old.matrix, older.matrix, _UNITARY_MOMENTUM)
    step = np.asarray(old.step)
    T = batch.link.structure.nearest(onward + times(step, np.asarray(old.direction)))
    link = link_through(Entries(batch.whole, T), np.asarray(old.gain), noise)
    new = _with_gradient(batch.whole, link, best_precoder(batch, link, old.users, noise), step)
    longer, shorter = np.minimum(1.3 * step, _LONGEST_STEP), step / 4
    return better(replace(old, step=shorter), replace(new, step=longer))
