"""Which curves make one line of a figure, and what that line is called."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relaysim.naming import markup
from relaysim.naming.grids import all_fit, axis_values
from relaysim.naming.printing import amount, capitalised, printed, symbol
from relaysim.naming.selectors import Parts, Row, distinct, place, reads, swept, value_of, varying

_SIZES = ("bs_antennas", "relay_antennas", "users")

Axis = tuple[dict[Any, float], tuple[str, ...]]
"""Where each value of a setting goes, and their names if they are not numbers."""


@dataclass(frozen=True)
class Line:
    """Curves that differ only along the axes; perhaps at one SNR, and for one user.

    `name` is markup for the curves, to which `legend` may add the SNR.
    """

    name: str
    legend: str
    rows: tuple[Row, ...]
    snr_db: float | None = None
    user: int | None = None


def follows(rows: list[Row], key: str, axis: str) -> bool:
    """Return whether a setting varies together with the one on an axis.

    One that has each of its values at several places there does not. Nor does a name, such as a
    modulation, unless it changes at every place or goes with the scheme.
    """
    rows = [row for row in rows if reads(row, axis)]
    places = {place(row, [key, axis]) for row in rows}
    values = [value for value, _ in places]
    if key == "scheme" or len(set(values)) < 2 or len(places) > len(distinct(rows, axis)):
        return False
    if axis == "scheme":
        return True
    alone = [values.count(value) == 1 for value in values]
    if any(isinstance(value, str) for value in values):
        return all(alone)
    return {key, axis} <= set(_SIZES) or any(alone)


def _tie(rows: list[Row], key: str, axis: str, layout: Axis) -> str:
    """Say how a setting goes with the one on an axis: by its ends if monotonic, else in full."""
    places, categories = layout
    at_place = {places[value_of(row, axis)]: row for row in rows if reads(row, axis)}
    rows = [at_place[position] for position in sorted(at_place)]
    if all(row[key] == row[axis] for row in rows):
        return capitalised(f"{symbol(key)} = {symbol(axis)}.")
    values = [value_of(row, key) for row in rows]
    texts = [amount(key, value, values) for value in values]
    numeric = not categories and all(isinstance(value, int | float) for value in values)
    if numeric and sorted(values) in (values, values[::-1]):
        return f"Together with {symbol(axis)}, {symbol(key)} goes from {texts[0]} to {texts[-1]}."
    return f"Together with {symbol(axis)}, {symbol(key)} is in turn {', '.join(texts)}."


class Joiner:
    """Joins curves into lines. Their names leave out what the axes and the `panels` say.

    Attributes:
        ties: a sentence for each setting that varies together with an axis.
    """

    def __init__(
        self, parts: Mapping[str, Parts], panels: str | None, axis: Callable[[str], Axis]
    ) -> None:
        self._parts, self._panels, self._axis = parts, panels, axis
        self.ties: list[str] = []

    def over(self, rows: list[Row], axes: Sequence[str]) -> list[Line]:
        """Return the lines over some settings. Without any, each curve is a line."""
        if not axes:
            return [self._line([row], [], {}) for row in rows]
        keys, lines = swept(rows), []
        grid = {axis: axis_values(rows, axis) for axis in axes}
        for family in self._families(rows, axes):
            tied = self._along(family, axes)
            groups: dict[Any, list[Row]] = {}
            for row in family:
                # A curve that ignores an axis is no point of a sweep along it, but a level line.
                changing = (*axes, *(key for key, axis in tied.items() if reads(row, axis)))
                fixed = place(row, [key for key in keys if key not in changing])
                groups.setdefault((changing, fixed), []).append(row)
            for (changing, _), group in groups.items():
                others = {key: distinct(family, key) for key in keys if key not in changing}
                if all_fit(group, grid):
                    lines.append(self._line(group, changing, others))
                else:  # only their labels or their matrices tell them apart
                    lines += [self._line([row], changing, others) for row in group]
        return lines

    def over_snr(
        self, rows: list[Row], single_snrs: Mapping[str, float], snrs: Sequence[float]
    ) -> list[Line]:
        """Return the lines over `snrs`. Curves of one point, at `single_snrs`, may join."""
        points = [
            row | {"snr_db": single_snrs[row["curve"]]}
            for row in rows
            if row["curve"] in single_snrs
        ]
        if len(distinct(points, "snr_db")) < 2:
            return self.over(rows, [])
        lines = self.over([row for row in points if row["snr_db"] in snrs], ["snr_db"])
        lines += self.over([row for row in rows if row["curve"] not in single_snrs], [])
        order = {row["curve"]: n for n, row in enumerate(rows)}
        return sorted(lines, key=lambda line: order[line.rows[0]["curve"]])

    def _families(self, rows: list[Row], axes: Sequence[str]) -> Iterator[list[Row]]:
        """Yield the curves of each name. Where each point has its own, those of each scheme."""
        for scheme in [None] if "scheme" in axes else distinct(rows, "scheme"):
            own = [row for row in rows if scheme in (None, row["scheme"])]
            by_name: dict[str, list[Row]] = {}
            for row in own:
                by_name.setdefault(self._parts[row["curve"]][""], []).append(row)
            apart = scheme and any(set(varying(family)) & set(axes) for family in by_name.values())
            yield from by_name.values() if apart else [own]

    def _along(self, family: list[Row], axes: Sequence[str]) -> dict[str, str]:
        """Return each setting that varies together with an axis, and that axis. Note them."""
        tied, chosen = {}, {*swept(family), *self._parts[family[0]["curve"]]}
        for key in (key for key in varying(family) if key not in axes):
            if axis := next((axis for axis in axes if follows(family, key, axis)), None):
                tied[key] = axis
                if key in chosen:
                    self.ties.append(_tie(family, key, axis, self._axis(axis)))
        return tied

    def _line(self, rows: list[Row], changing: Sequence[str], others: dict[str, list[Any]]) -> Line:
        """Name a line. `others` holds the values of the settings that vary in its family."""
        said = {*changing, self._panels} - {"scheme"}
        name, *rest = {
            ", ".join(text for key, text in self._parts[row["curve"]].items() if key not in said)
            for row in rows
        }
        if rest:  # each curve has its own name, so none fits the line
            first = rows[0]
            words = [] if "scheme" in changing else [markup.literal(first["scheme"])]
            words += [
                printed(key, first[key], values)
                for key, values in others.items()
                if len(values) > 1 and reads(first, key)
            ]
            name = ", ".join(words)
        return Line(name, name, tuple(rows))
