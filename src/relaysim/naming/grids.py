"""Where curves lie on axes of settings, in figures and in `unstack` alike."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from relaysim.naming.selectors import Row, distinct, place, reads

Cell = tuple[Any, ...]
"""A value for each axis."""


def axis_values(rows: list[Row], key: str) -> list[Any]:
    """Return a setting's values. One that only a baseline has, and ignores, is left out."""
    readers = [row for row in rows if reads(row, key)]
    others = [row for row in rows if not reads(row, key)]
    return distinct(readers if readers and len(distinct(others, key)) == 1 else rows, key)


def cells_of(rows: Sequence[Row], axes: Mapping[str, Iterable[Any]]) -> dict[Cell, int]:
    """Return the index of the curve in each cell that has one.

    A curve has the cell of its own settings. Along a setting that it does not read, it also has
    the cells that are no other curve's own.
    """
    cells: dict[Cell, int] = {}
    for n, row in enumerate(rows):
        own = place(row, list(axes))
        spans = [
            [value] if reads(row, key) else axes[key] for key, value in zip(axes, own, strict=True)
        ]
        for cell in itertools.product(*spans):
            if cell == own or cell not in cells:
                cells[cell] = n
    return cells


def all_fit(rows: Sequence[Row], axes: Mapping[str, Iterable[Any]]) -> bool:
    """Return whether each curve has a place of its own on the axes, and gets a cell."""
    places = {place(row, list(axes)) for row in rows}
    return len(places) == len(set(cells_of(rows, axes).values())) == len(rows)
