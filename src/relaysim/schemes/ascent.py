"""Raising the weighted sum rate round by round, until each block stops gaining."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.link.records import Record, by_field, join, take
from relaysim.link.system import Noise
from relaysim.schemes.entries import chosen
from relaysim.schemes.sum_rate import Reception

_CHECK_EVERY = 5  # rounds


@dataclass(frozen=True)
class Iterate(Record):
    """A design for N blocks. On a `UnitaryNode`, it has an axis of entries too.

    Attributes:
        precoder: P.
        matrix: a relay's W, or else T.
        users: how they receive it.
        gain: β of a `UnitaryNode`.
        direction: that of its next step in T, with the norm of T.
        step: the length of that step.
    """

    precoder: Array
    matrix: Array
    users: Reception
    gain: Array | float = 1.0
    direction: Array | float = 0.0
    step: Array | float = 1.0


@dataclass(frozen=True)
class Outcome(Record):
    """Where N blocks ended, after how many rounds [N], and whether they still gained [N]."""

    found: Iterate
    rounds: Array
    moving: Array


Round = Callable[[Batch, Iterate, Iterate, Noise], Iterate]
"""From the latest design and the one before it, to one that is no worse."""


def better(old: Iterate, new: Iterate) -> Iterate:
    """Return for each block and entry the design of the higher rate."""
    gains = new.users.rate >= old.users.rate

    def kept(values: Sequence[Array], _: int) -> Array:
        before, after = values
        return np.where(
            gains.reshape(gains.shape + (1,) * (after.ndim - gains.ndim)), after, before
        )

    return new if gains.all() else by_field([old, new], kept)


def at_entries(found: Iterate, index: Array) -> Iterate:
    """Keep only the entries [N, J]."""
    return by_field([found], lambda values, _: chosen(values[0], index))


def ascend(
    batch: Batch, found: Iterate, improve: Round, noise: Noise, rounds: int, tolerance: float
) -> Outcome:
    """Run up to `rounds`. A block leaves once five gain less than `tolerance` of its rate."""
    rows, last, done = np.arange(len(batch.h1)), found, 0
    ended, places = [], []
    while True:
        before, count = found.users.rate, min(_CHECK_EVERY, rounds - done)
        for _ in range(count):
            last, found = found, improve(batch, found, last, noise)
        done += count
        moving = (found.users.rate > (1 + tolerance) * before).ravel() | (count == 0)
        stays = moving & (done < rounds)
        if stays.all():
            continue
        ended.append(take(Outcome(found, np.full(len(rows), done), moving), ~stays))
        places.append(rows[~stays])
        if not stays.any():
            return take(join(ended, list(map(len, places))), np.argsort(np.concatenate(places)))
        rows = rows[stays]
        batch, found, last = take(batch, stays), take(found, stays), take(last, stays)
