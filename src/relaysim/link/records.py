"""Records of N blocks, and what is done with their rows."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import Field, fields, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.read_only import read_only
from relaysim.plugins.faults import BadOutput


class Record:
    """The base of a frozen dataclass whose arrays have the blocks along their first axis.

    A field may also be another record, a function of the blocks' samples, or a constant.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    _AXES: ClassVar[dict[str, int]] = {}
    """An array with fewer axes than this holds for all blocks. The default is one axis."""


_Record = TypeVar("_Record", bound=Record)


def take(record: _Record, rows: slice | Array, **changes: Any) -> _Record:
    """Return some of a record's blocks, with any `changes`. A function stays that of all blocks."""
    taken: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, Record):
            taken[field.name] = take(value, rows)
        elif isinstance(value, np.ndarray) and value.ndim >= record._AXES.get(field.name, 1):
            taken[field.name] = value[rows]
    return replace(record, **taken | changes)


def join(records: Sequence[_Record], counts: Sequence[int]) -> _Record:
    """Return the blocks of all the records, which hold `counts` blocks each."""

    def joined(values: Sequence[Any], axes: int) -> Any:
        if callable(values[0]):
            ends = np.cumsum(counts)[:-1]
            return lambda samples: np.concatenate(
                [own(part) for own, part in zip(values, np.split(samples, ends), strict=True)]
            )
        if all(value.ndim < axes and np.array_equal(value, values[0]) for value in values):
            return values[0]
        return read_only(np.concatenate(_for_each_block(values, counts, axes)))

    return records[0] if len(records) == 1 else by_field(records, joined)


def select(records: Sequence[_Record], number: Array, only: Collection[str] = ()) -> _Record:
    """Take block n from `records[number[n]]`. With `only`, the other fields are the first's."""

    def selected(values: Sequence[Any], axes: int) -> Any:
        if callable(values[0]):
            return lambda samples: selected([own(samples) for own in values], axes)
        arrays = _for_each_block(values, [len(number)] * len(values), axes)
        found = np.empty(arrays[0].shape, np.result_type(*arrays))
        for position, array in enumerate(arrays):
            rows = np.flatnonzero(number == position)
            found[rows] = array[rows]
        return read_only(found)

    return by_field(records, selected, only)


def by_field(
    records: Sequence[_Record],
    combine: Callable[[Sequence[Any], int], Any],
    only: Collection[str] = (),
) -> _Record:
    """Combine the records field by field. `combine` gets its values, and its least axes."""
    first, found = records[0], {}
    for name in only or [field.name for field in fields(first)]:
        values = [getattr(record, name) for record in records]
        if len(set(map(_kind, values))) > 1:
            raise BadOutput(f"its `{name}` must be of one kind for all blocks and relays")
        if isinstance(values[0], Record):
            found[name] = by_field(values, combine)
        elif isinstance(values[0], np.ndarray) or callable(values[0]):
            found[name] = combine(values, first._AXES.get(name, 1))
    return replace(first, **found)


def _kind(value: object) -> object:
    """Return what two values must have in common to be combined. Constants must be equal."""
    if value is None or isinstance(value, int | float | np.floating):
        return value
    return "function" if callable(value) else "data"


def _for_each_block(arrays: Sequence[Array], counts: Sequence[int], axes: int) -> list[Array]:
    """Broadcast arrays to their counts of blocks, with the same further axes."""
    axes = max(axes, *(array.ndim for array in arrays))
    tails = [((1,) * (axes - array.ndim) + array.shape)[1:] for array in arrays]
    tail = np.broadcast_shapes(*tails)
    return [
        array if array.shape == (count, *tail) else np.broadcast_to(array, (count, *tail))
        for array, count in zip(arrays, counts, strict=True)
    ]
