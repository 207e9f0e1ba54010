"""Joining the choices for small pieces of a batch.

A design for every entry fits the caches only for a few blocks. Sending so few costs mostly Python's
own time, so the winners of many pieces are sent together.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from relaysim.common.read_only import read_only
from relaysim.montecarlo.switching import Choice
from relaysim.schemes.entries import Proposal

Decided = tuple[slice, Iterable[Mapping[int, Choice]]]
"""Some blocks, with their choice at each noise level for each size of codebook."""

_Part = TypeVar("_Part", Choice, Proposal)


def gathered(pieces: Iterable[Decided], most: int) -> Iterator[Decided]:
    """Join neighbouring pieces where that is possible, up to `most` blocks."""
    waiting: list[tuple[slice, list[Mapping[int, Choice]]]] = []
    for part, lazily in pieces:
        if not waiting and 2 * (part.stop - part.start) > most:
            yield part, lazily
            continue
        found = list(lazily)
        if waiting and (part.stop - waiting[0][0].start > most or not _alike(waiting[0][1], found)):
            yield _as_one(waiting)
            waiting = []
        waiting.append((part, found))
    if waiting:
        yield _as_one(waiting)


def _form(part: Choice | Proposal) -> Hashable:
    """Return all but the values of its arrays. No function is like another."""
    return tuple(
        _form(value) if isinstance(value, Proposal) else _kind(value)
        for value in vars(part).values()
    )


def _kind(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return (value.dtype, value.shape[1:]) if value.ndim else value.item()
    return object() if callable(value) else value


def _alike(*pieces: Sequence[Mapping[int, Choice]]) -> bool:
    ours, theirs = ([_form(c) for by_size in piece for c in by_size.values()] for piece in pieces)
    return ours == theirs


def _as_one(pieces: Sequence[tuple[slice, Sequence[Mapping[int, Choice]]]]) -> Decided:
    if len(pieces) == 1:
        return pieces[0]
    parts, found = zip(*pieces, strict=True)
    at_each_noise = (
        {size: _joined([by_size[size] for by_size in alike]) for size in alike[0]}
        for alike in zip(*found, strict=True)
    )
    return slice(parts[0].start, parts[-1].stop), at_each_noise


def _joined(parts: Sequence[_Part]) -> _Part:
    fields: dict[str, Any] = {}
    for name, value in vars(parts[0]).items():
        each = [getattr(part, name) for part in parts]
        if isinstance(value, Proposal):
            fields[name] = _joined(each)
        elif isinstance(value, np.ndarray) and value.ndim:
            fields[name] = read_only(np.concatenate(each))
    return replace(parts[0], **fields)
