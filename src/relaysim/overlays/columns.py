"""Which columns of a table are drawn against which. A doubtful reading gets a warning."""

import itertools
import re
import warnings
from dataclasses import dataclass, replace

from relaysim.common.errors import ConfigError, unknown
from relaysim.config.figures import Overlay
from relaysim.overlays.text_tables import Table

_PER_BIT_OR_SYMBOL = re.compile(r"(?<![a-z])e_?[bs]\W*n_?[0o]", re.IGNORECASE)
_RATES = {"ser": "ser", "ber": "ber", "bler": "bler", "fer": "bler", "mse": "mse"}
_COUNTERS = ("fra", "be", "fe", "sim_thr", "frames", "blocks", "errors")


@dataclass(frozen=True)
class Pair:
    """The columns of one curve, counted from 0, and its name."""

    x: int
    y: int
    name: str


def _stem(heading: str) -> str:
    """Return a heading without its unit, or the number that tells it from its like."""
    return re.sub(r"[\s._]*\d*\s*(\(.*\)|\[.*\])?(\.\d+)?$", "", heading.lower())


def _fitness(heading: str, axis: str) -> int:
    """Rate how surely a heading names the x axis; 0 if it does not."""
    words = re.split(r"[\W_]+", _stem(heading))
    if axis.removesuffix("_db") in heading.lower() or "x" in (words[0], words[-1]):
        return 3
    if axis == "snr_db" and (found := _PER_BIT_OR_SYMBOL.search(heading)):
        return 2 if "s" in found[0].lower() else 1
    if axis == "ebn0_db" and (found := _PER_BIT_OR_SYMBOL.search(heading)):
        return 3 if "b" in found[0].lower() else 0
    return 0


def _warn(table: Table, message: str) -> None:
    warnings.warn(f"{table.path.name}: {message}", stacklevel=1)


def title(table: Table, column: int) -> str:
    """Return how messages name a column."""
    heading = table.headings[column] if table.headings else ""
    return f"column {column + 1} (`{heading}`)" if heading else f"column {column + 1}"


def _named(table: Table, name: str, key: str) -> list[int]:
    if not table.headings:
        raise ConfigError(
            f"{table.path}: there is no row of headings to find `{name}` in. Add one, with a name "
            f"for each of the {table.width} columns, or leave `{key}` out."
        )
    return [n for n, heading in enumerate(table.headings) if heading.lower() == name.lower()]


def _x_columns(table: Table, numeric: list[int], axis: str) -> list[int]:
    """Return the columns that hold x values. With several, each curve has its own."""
    headings = table.headings
    if not headings:
        return numeric[:1]
    likely = [n for n in numeric if _fitness(headings[n], axis)]
    # `high-SNR limit` may head error rates, which no x axis is likely to consist of.
    sure = [n for n in likely if not all(0 < value < 1 for value in table.numbers(n))] or likely
    stems = {_stem(headings[n]) for n in sure or numeric[:1]}
    alike = [n for n in numeric if _stem(headings[n]) in stems]
    apart = all(right - left > 1 for left, right in itertools.pairwise(alike))
    return sorted({*(sure or numeric[:1]), *(alike if apart else ())})


def _pairs(table: Table, numeric: list[int], xs: list[int], axis: str) -> list[Pair]:
    """Give each other column the x column of its own part of the table."""
    ys = [n for n in numeric if n not in xs]
    own = []
    for is_x, run in itertools.groupby(numeric, xs.__contains__):
        if is_x:  # of neighbours such as Es/N0 and Eb/N0, one is enough
            rivals = list(run)
            fitness = [_fitness(table.headings[n], axis) if table.headings else 0 for n in rivals]
            own.append(rivals[fitness.index(max(fitness))])
            if others := [title(table, n) for n in rivals if n != own[-1]]:
                choice = f"x is taken from {title(table, own[-1])}, not {' or '.join(others)}."
                _warn(table, f"{choice} Set the overlay's `x` to choose.")
    pairs = []
    for y in ys:
        x_first = own[0] < ys[0]
        before, after = [x for x in own if x < y], [x for x in own if x > y]
        x = before[-1] if before and (x_first or not after) else after[0]
        pairs.append(Pair(x, y, _name(table, x, y, ys)))
    for x in own if pairs else ():
        if all(pair.x != x for pair in pairs):
            _warn(table, f"{title(table, x)} is taken for x values, but has no curve beside it.")
    return pairs


def _name(table: Table, x: int, y: int, ys: list[int]) -> str:
    """Return a column's heading, or the name above it if the heading says nothing."""
    heading = table.headings[y] if table.headings else ""
    shared = sum(table.headings[n] == heading for n in ys) > 1 if heading else False
    if heading.lower() != "y" and not shared:
        return heading
    over = next((table.above[n] for n in (y, x) if n < len(table.above) and table.above[n]), "")
    if over and heading.lower() != "y" and sum(map(bool, table.above)) < len(ys):
        return f"{over}, {heading}"
    return over or (f"{heading} {ys.index(y) + 1}" if shared else heading)


def _of_the_metric(table: Table, pairs: list[Pair], metric: str) -> list[Pair]:
    """Leave out a simulator's counters, and other metrics if the figure's own is there."""
    metric = metric.removeprefix("user_")
    stems = {pair: _stem(table.headings[pair.y]) if table.headings else "" for pair in pairs}
    pairs = [pair for pair in pairs if stems[pair] not in _COUNTERS] or pairs
    others = [pair for pair in pairs if _RATES.get(stems[pair], metric) != metric]
    if any(_RATES.get(stems[pair]) == metric for pair in pairs):
        return [pair for pair in pairs if pair not in others]
    for pair in others:
        _warn(table, f"{title(table, pair.y)} is drawn on a figure of `{metric}`.")
    return pairs


def _voice_doubts(table: Table, pairs: list[Pair], axis: str, falls: bool) -> None:
    for x in dict.fromkeys(pair.x for pair in pairs):
        heading = table.headings[x] if table.headings else ""
        if axis == "snr_db" and (_PER_BIT_OR_SYMBOL.search(heading) or "linear" in heading.lower()):
            _warn(
                table,
                f"{title(table, x)} is drawn as it is on an axis of the SNR, Pt/σ² in dB. Convert "
                "it, and head it SNR.",
            )
        if axis == "ebn0_db" and heading and not _fitness(heading, axis):
            _warn(table, f"{title(table, x)} is drawn as it is on an axis of Eb/N0 in dB.")
    for pair in pairs:
        values = table.numbers(pair.y)
        if falls and len(values) > 1 and values == sorted(values) and values[-1] > 1:
            _warn(
                table,
                f"{title(table, pair.y)} is drawn as a curve over {title(table, pair.x)}, but "
                f"rises like an x axis. If it is one, head it `{axis}`; if not, name it as the "
                "overlay's `y`.",
            )


def choose_columns(table: Table, overlay: Overlay, axis: str, metric: str) -> list[Pair]:
    """Return the curves of a table, for a figure of `metric` over `axis`."""
    numeric = [n for n in range(table.width) if table.numbers(n)]
    headings = table.headings
    if table.commented and len(numeric) == 2 and overlay.x is None and overlay.y is None:
        known = any(_fitness(text, axis) or _stem(text) in _RATES for text in headings)
        table = table if known else replace(table, headings=[])  # two words of prose
    elif len(numeric) > 3 and headings and not any(headings[1::2]):  # one name over each x and y
        table = replace(table, headings=["x", "y"] * (len(headings) // 2), above=headings)
    named = [n for n in numeric if not table.headings or table.headings[n]]
    numeric = named if len(named) > 1 else numeric  # pandas adds a nameless index

    xs = _x_columns(table, numeric, axis)
    if overlay.x is not None:
        if not (given := _named(table, overlay.x, "x")):
            raise ConfigError(f"{table.path}: {unknown('column', overlay.x, table.headings)}")
        # Other x columns keep their own curves, which are then left out.
        rest = [n for n in xs if given[0] in xs and all(abs(n - x) > 1 for x in given)]
        rivals = [n for n in xs if given[0] in xs and n not in (*given, *rest)]
        columns = sorted({*numeric, *given} - set(rivals))
        pairs = [p for p in _pairs(table, columns, [*given, *rest], axis) if p.x in given]
    else:
        pairs = _pairs(table, numeric, xs, axis)
    if overlay.y is not None:
        ys = _named(table, overlay.y, "y")
        chosen = [p for p in pairs if p.y in ys or p.name.lower() == overlay.y.lower()]
        x = pairs[0].x if pairs else xs[0]
        if not (pairs := chosen or [Pair(x, y, table.headings[y]) for y in ys]):
            names = filter(None, [*table.headings, *table.above])
            raise ConfigError(f"{table.path}: {unknown('column', overlay.y, names)}")
    elif not table.headings and len(pairs) > 1:
        raise ConfigError(f"{table.path}: with more than two columns, add a row of headings")
    else:
        pairs = _of_the_metric(table, pairs, metric)
    if not pairs:
        raise ConfigError(f"{table.path}: every column reads as x. Set the overlay's `x` and `y`.")
    falls = axis == "snr_db" and metric.removeprefix("user_") in _RATES
    _voice_doubts(table, pairs, axis, falls and overlay.y is None)
    return pairs
