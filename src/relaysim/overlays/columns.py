"""Which columns of a table are drawn against which, by the rules in docs/overlays.md."""

import itertools
from dataclasses import dataclass

from relaysim.common.errors import ConfigError, unknown
from relaysim.config.figures import Overlay
from relaysim.overlays.headings import (
    energy_ratio,
    is_counter,
    is_limit,
    metrics_in,
    names_axis,
    words,
)
from relaysim.overlays.text_tables import Table

_PROBABILITIES = {"ser", "ber", "bler", "outage"}
_INDICES = (["0", "1"], ["1", "2"])  # how the nameless row numbers of pandas and R begin


@dataclass(frozen=True)
class Pair:
    """The columns of one curve, counted from 0, and its name."""

    x: int
    y: int
    name: str


def _undecided(table: Table, reason: str) -> ConfigError:
    if not any(table.headings):
        return ConfigError(f"{table.path}: {reason}, so add a row of headings")
    choices = ", ".join(dict.fromkeys(filter(None, table.headings)))
    return ConfigError(f"{table.path}: {reason}. Set the overlay's `x` and `y`, from: {choices}.")


def _headed(table: Table, name: str) -> list[int]:
    """Return the columns that have this heading."""
    if not any(table.headings):
        raise _undecided(table, f"there is no row of headings to find `{name}` in")
    if found := [n for n, text in enumerate(table.headings) if text.lower() == name.lower()]:
        return found
    raise ConfigError(f"{table.path}: {unknown('column', name, filter(None, table.headings))}")


def _x_columns(table: Table, numeric: list[int], axis: str) -> list[int]:
    """Return the columns that are named after the axis, else Es/N0, else Eb/N0, else the first."""
    headings = {n: table.headings[n] for n in numeric}
    first = headings[numeric[0]]
    return (
        [n for n in numeric if names_axis(headings[n], axis)]
        or [n for n in numeric if axis.endswith("_db") and energy_ratio(headings[n]) == "s"]
        or [n for n in numeric if axis.endswith("_db") and energy_ratio(headings[n]) == "b"]
        or [n for n in numeric if n == numeric[0] or (first and headings[n] == first)]
    )


def _apart(columns: list[int]) -> bool:
    return all(right - left > 1 for left, right in itertools.pairwise(columns))


def _name(table: Table, x: int, y: int, ys: list[int]) -> str:
    """Return a column's heading, or the name above it if the heading does not tell it apart."""
    heading = table.headings[y]
    namesakes = [n for n in ys if table.headings[n] == heading]
    if heading.lower() != "y" and len(namesakes) == 1:
        return heading
    numbered = f"{heading} {namesakes.index(y) + 1}" if namesakes[1:] else heading
    return table.above[y] or table.above[x] or numbered


def _of_the_metric(table: Table, pairs: list[Pair], metric: str) -> list[Pair]:
    """Leave out counters and other metrics, and refuse a column that cannot be the figure's."""
    kinds, own, others, plain = metrics_in(metric), [], [], []
    for pair in pairs:
        heading = table.headings[pair.y]
        if kinds & metrics_in(heading) or f" {words(metric)} " in f" {words(heading)} ":
            own.append(pair)
        elif metrics_in(heading):
            others.append(pair)
        elif not (is_counter(heading) or energy_ratio(heading)):
            plain.append(pair)
    if not own and (others or not plain):
        raise _undecided(table, f"no column is headed as the figure's metric, `{metric}`")
    for pair in plain:
        title = table.title(pair.y)
        if kinds & _PROBABILITIES and any(value > 1 for value in table.values(pair.y)):
            raise _undecided(table, f"{title} exceeds 1, which `{metric}` cannot")
        if own:
            table.warn(f"{title} is drawn as `{metric}` too. Set the overlay's `y` to choose.")
    return [pair for pair in pairs if pair in own + plain]


def _check_axis(table: Table, x: int, axis: str) -> None:
    """Warn of a column that is another measure of the SNR than the figure's."""
    heading = table.headings[x]
    drawn = f"{table.title(x)} is drawn as it is on an axis of"
    if axis == "snr_db" and (energy_ratio(heading) or "linear" in heading.lower()):
        table.warn(f"{drawn} the SNR, Pt/σ² in dB. Convert it, and head it SNR.")
    if axis == "ebn0_db" and heading and not names_axis(heading, axis):
        table.warn(f"{drawn} Eb/N0 in dB.")


def choose_columns(table: Table, overlay: Overlay, axis: str, metric: str) -> list[Pair]:
    """Return the curves of a table, for a figure of `metric` over `axis`."""
    numeric = [n for n in range(len(table.headings)) if table.is_numeric(n)]
    if len(numeric) > 2 and not any(table.headings):
        raise _undecided(table, "it has more than two columns")
    if len(numeric) > 2 and not table.headings[0] and table.cells(0)[:2] in _INDICES:
        numeric = numeric[1:]

    given_x, given_y = overlay.heading("x"), overlay.heading("y")
    xs = _x_columns(table, numeric, axis)
    ys = [n for n in numeric if n not in xs]
    x_first, x_last = xs[0] == numeric[0], xs[-1] == numeric[-1]
    decided = len(xs) == 1 or (_apart(xs) and x_first != x_last)
    if given_x is None and not decided:
        raise _undecided(table, f"{' and '.join(map(table.title, xs))} could each be x")
    wanted = xs if given_x is None else _headed(table, given_x)
    if not decided or wanted[0] not in xs:
        xs, ys = wanted, [n for n in numeric if n not in wanted]

    pairs = []
    for y in ys:
        before, after = [x for x in xs if x < y], [x for x in xs if x > y]
        x = before[-1] if before and (x_first or not after) else after[0]
        if x in wanted:
            pairs.append(Pair(x, y, _name(table, x, y, ys)))
    if given_y is None:
        pairs = [pair for pair in pairs if not is_limit(table.headings[pair.y], table.headings)]
        pairs = _of_the_metric(table, pairs, metric)
    else:
        asked = given_y.lower()
        chosen = [p for p in pairs if asked in (p.name.lower(), table.headings[p.y].lower())]
        pairs = chosen or [Pair(wanted[0], y, given_y) for y in _headed(table, given_y)]
    for x in dict.fromkeys(pair.x for pair in pairs):
        _check_axis(table, x, axis)
    return pairs
