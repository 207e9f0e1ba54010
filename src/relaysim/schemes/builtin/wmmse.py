"""The sum-rate yardstick: the BS and the node optimised together, with no side information."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, adjoint, by_user, scaled_to, times
from relaysim.linalg import eigh, matmul
from relaysim.link.batch import Batch, predicted_link
from relaysim.link.block_diagonal import stacked
from relaysim.link.design import Design
from relaysim.link.effective import EffectiveLink, combined
from relaysim.link.node import UnitaryNode
from relaysim.link.records import Record, select, take
from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.schemes.base import Scheme
from relaysim.schemes.builtin.joint_mmse import JointMmse
from relaysim.schemes.direct import weighted_round
from relaysim.schemes.entries import Entries, link_through
from relaysim.schemes.linear import at_full_power, relay_covariance
from relaysim.schemes.sum_rate import Reception, best_precoder, reception_of, worth_sending
from relaysim.schemes.wiener import filters

_CHECK_EVERY = 10  # rounds
_FIRST_STEP, _LONGEST_STEP = 1.0, 1e3  # relative to the norm of T


@dataclass(frozen=True)
class _Iterate(Record):
    """A design for N blocks. On a `UnitaryNode`, all but `step` have an axis of one entry."""

    precoder: Array
    matrix: Array  # a relay's W, or else T
    users: Reception
    gain: Array  # β [N, 1], of a `UnitaryNode`
    step: Array  # the length of the next step in T, [N]
    rounds: Array  # those done so far, [N]
    moving: Array  # whether the last ones still gained, [N]


class Wmmse(Scheme):
    """Weighted-MMSE ascent to a local maximum of the weighted sum rate. Not in the paper."""

    label = "WMMSE"
    design_microseconds = 2000.0
    switches_streams_off = True

    class Options(base.Options):
        """The scheme's settings."""

        rounds: int = Field(200, ge=0, le=100_000)
        """The most rounds. With `phase_bits`, as many again follow the rounding of the phases."""
        tolerance: float = Field(1e-4, ge=0, lt=1)
        """A block stops once ten rounds gain less than this share of its rate."""

    def design(self, batch: Batch, noise: Noise, /) -> Design:
        """Ascend, switch dying streams off, and leave each of the others a real gain."""
        if isinstance(node := batch.link.node, UnitaryNode):
            found = self._for_unitary_node(batch, node.gain(batch, noise)[:, None], noise)
            P, W = found.precoder[:, 0], times(found.gain, found.matrix)[:, 0]
        else:
            start = JointMmse(rounds=0).design(batch, noise)
            first = _at_relay(batch, np.asarray(start.precoder), np.asarray(start.relay), noise)
            found = self._ascend(batch, first, noise, self.options.rounds)
            P, W = found.precoder, found.matrix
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
            iterations=found.rounds,
            unconverged=found.moving,
            cost=-found.users.rate.ravel(),
            active=active,
        )

    def _for_unitary_node(self, batch: Batch, gain: Array, noise: Noise) -> _Iterate:
        """Go on from the most promising start. Rounded phases seldom move, so round them last."""
        structure, rounds = batch.link.structure, self.options.rounds
        unrounded = replace(batch.link, _structure=replace(structure, phase_bits=None))
        smooth, trial = replace(batch, link=unrounded), min(rounds, _CHECK_EVERY)
        tries = [
            self._ascend(smooth, _at_unitary_node(smooth, T, gain, noise), noise, trial)
            for T in _beams(smooth)
        ]
        best = select(tries, np.argmax([each.users.rate[:, 0] for each in tries], axis=0))
        found = self._ascend(smooth, best, noise, rounds - trial)
        if structure.phase_bits is None:
            return found
        rounded = _at_unitary_node(batch, structure.nearest(found.matrix), gain, noise)
        return self._ascend(batch, replace(rounded, rounds=found.rounds), noise, rounds)

    def _ascend(self, batch: Batch, found: _Iterate, noise: Noise, rounds: int) -> _Iterate:
        """Run rounds on the blocks that still gain."""
        improve = _unitary_round if isinstance(batch.link.node, UnitaryNode) else _relay_round
        for done in range(0, rounds, _CHECK_EVERY):
            if not (rows := np.flatnonzero(found.moving)).size:
                break
            few, before = take(batch, rows), take(found, rows)
            count, after = min(_CHECK_EVERY, rounds - done), before
            for _ in range(count):
                after = improve(few, after, noise)
            moving = after.users.rate > (1 + self.options.tolerance) * before.users.rate
            after = replace(after, rounds=before.rounds + count, moving=moving.ravel())
            everywhere = take(after, np.maximum(np.cumsum(found.moving) - 1, 0))
            found = select([found, everywhere], found.moving)
        return found


def _first(batch: Batch, P: Array, matrix: Array, link: EffectiveLink, gain: Array) -> _Iterate:
    users, ones = reception_of(link, P, batch.link.user_weights), np.ones(len(batch.h1))
    return _Iterate(P, matrix, users, gain, _FIRST_STEP * ones, 0 * ones, ones > 0)


def _at_relay(batch: Batch, P: Array, W: Array, noise: Noise) -> _Iterate:
    P = np.broadcast_to(P, (len(W), *P.shape[-2:]))
    return _first(batch, P, W, predicted_link(batch.whole, W, noise), np.ones((len(W), 1)))


def _relay_round(batch: Batch, old: _Iterate, noise: Noise) -> _Iterate:
    P, W = weighted_round(batch.whole, old.matrix, old.users.combiner, old.users.targets, noise)
    return _at_relay(batch, P, W, noise)


def _beams(batch: Batch) -> Iterator[Array]:
    """Yield for each user the T [N, 1, Nr, G] that sends it the first hop's strongest mode.

    The local maxima differ in the users that they favour, so these are the starts.
    """
    mode = eigh(batch.hop1_gram)[1][..., -1:]
    for user in range(batch.link.users):
        towards = adjoint(batch.h2[:, user, None])
        if batch.h0 is not None:  # arrive in phase with the direct path
            towards = towards * np.exp(1j * np.angle(batch.h0[:, user, None] @ mode))
        yield batch.link.structure.nearest(_within_groups(batch, towards, batch.h1 @ mode))[:, None]


def _within_groups(batch: Batch, A: Array, B: Array) -> Array:
    """Return the diagonal blocks of ABᴴ, from [..., Nr, n] to [..., Nr, G]."""
    size = batch.link.structure.group_size
    if size == 1:
        return np.asarray(np.vecdot(B, A)[..., None])
    return stacked(matmul(by_user(A, size), adjoint(by_user(B, size))))


def _at_unitary_node(batch: Batch, T: Array, gain: Array, noise: Noise) -> _Iterate:
    entries = Entries(batch, T)
    P = scaled_to(batch.link.bs_power, filters(entries, noise)[0])
    return _first(batch, P, T, link_through(entries.whole, gain, noise), gain)


def _unitary_round(batch: Batch, old: _Iterate, noise: Noise) -> _Iterate:
    """Move T up the rate's gradient and take the best P for it. Keep that only if it gains.

    Refitting P is what allows long steps: at a high SNR, any move of T alone causes interference.
    """
    structure, users = batch.link.structure, old.users
    whole, precoded = batch.whole, matmul(batch.h1[:, None], old.precoder)
    link = link_through(Entries(whole, old.matrix), old.gain, noise)
    wanted = users.targets[..., None] * np.eye(batch.link.users)
    rows = combined(users.combiner, by_user(whole.h2[:, None], link.antennas))
    back = matmul(adjoint(rows), wanted - link.response(old.precoder, users.combiner))
    gradient = scaled_to(structure.elements, _within_groups(batch, back, precoded))
    T = structure.nearest(old.matrix + times(old.step[:, None], gradient))

    link = link_through(Entries(whole, T), old.gain, noise)
    P = scaled_to(batch.link.bs_power, best_precoder(batch, link, users, noise))
    new = replace(old, precoder=P, matrix=T, users=reception_of(link, P, batch.link.user_weights))
    gains = (new.users.rate >= users.rate)[:, 0]
    step = np.where(gains, np.minimum(2 * old.step, _LONGEST_STEP), old.step / 4)
    return replace(select([old, new], gains), step=step)


PLUGIN = Wmmse
STYLE = "#AA4499", "s"
