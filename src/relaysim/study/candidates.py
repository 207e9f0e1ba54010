"""Which curves compete for a `best`, and what the result is called. It takes no results."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from relaysim.common.errors import BadValue, unknown
from relaysim.config.best import Best
from relaysim.config.settings import BUDGET_KEYS
from relaysim.metrics.base import MetricInfo
from relaysim.naming.markup import literal
from relaysim.naming.printing import capitalised, in_words, plain
from relaysim.naming.selectors import (
    ABOUT,
    BEST_BY,
    BEST_OF,
    READS,
    SLOTS,
    Parts,
    Row,
    chosen_in,
    distinct,
    place,
    reads,
    require_setting,
    swept,
    value_of,
    varying,
)
from relaysim.naming.symbols import describe


class Contest(NamedTuple):
    """A curve of the result, the parts of its legend, and the curves that it is the best of."""

    row: Row
    parts: Parts
    candidates: list[Row]

    @property
    def is_open(self) -> bool:
        """Whether there is a choice. Otherwise the curve passes unchanged."""
        return len(self.candidates) > 1


def _labels(rows: list[Row]) -> set[str]:
    return {row["curve"] for row in rows}


def _families(rows: list[Row], over: list[str], others: list[str]) -> list[list[Row]]:
    """Return the curves that agree in `others`. One that ignores a setting fits all its values."""
    own: dict[object, list[Row]] = {}
    for row in rows:
        family = own.setdefault(place(row, others), [])
        if twin := next((r for r in family if place(r, over) == place(row, over)), None):
            raise BadValue(
                f"'{twin['curve']}' and '{row['curve']}' have the same {' and '.join(over)}, and "
                "no other setting sets them apart. Select one of the two."
            )
        family.append(row)
    for family in own.values():
        for row in rows:
            read = [key for key in others if reads(row, key)]
            fits = place(row, read) == place(family[0], read)
            if fits and all(place(row, over) != place(other, over) for other in family):
                family.append(row)
    found = {frozenset(_labels(family)): family for family in own.values()}
    return [family for key, family in found.items() if not any(key < other for other in found)]


def _readers(family: list[Row], key: str) -> list[Row]:
    return [row for row in family if reads(row, key)] or family


def _contest(family: list[Row], parts: Mapping[str, Parts], over: list[str], by: str) -> Contest:
    """Return the curve of a family. A setting in which the candidates differ is null."""
    chosen = [key for key in over if len(distinct(family, key)) > 1]
    row = {key: value for candidate in family for key, value in candidate.items()}
    differing = set(chosen)
    for key in varying(family):
        row[key], *more = distinct(_readers(family, key), key)
        if key in BUDGET_KEYS:
            row[key] = max(filter(None, distinct(family, key)))
        elif more or key in chosen:
            row[key] = None
            differing.add(key)
    named: Parts = {}
    for candidate in family:
        for key, text in parts[candidate["curve"]].items():
            if key not in differing and value_of(candidate, key) == value_of(row, key):
                named.setdefault(key, text)
    named |= {key: f"best {in_words(key)}" for key in chosen}
    if len({parts[candidate["curve"]][""] for candidate in family}) > 1:
        named[""] = capitalised(named.pop("scheme")) if "scheme" in chosen else ""
        named[""] = named[""] or literal(row["scheme"] or "Best")
    row |= {
        "scheme": row["scheme"] or "best",
        "switched": any(candidate["switched"] for candidate in family),
        SLOTS: max(candidate[SLOTS] for candidate in family),
        READS: frozenset(chosen).union(*(candidate[READS] for candidate in family)),
        BEST_OF: ", ".join(chosen),
        BEST_BY: by,
    }
    return Contest(row, named, family)


def _labelled(found: list[Contest], others: list[str]) -> Iterator[Contest]:
    """Name each curve. Namesakes gain the settings that tell them apart."""
    for contest in found:
        namesakes = [other.row for other in found if other.parts == contest.parts]
        apart = [key for key in varying(namesakes) if key in others]
        parts = contest.parts | {key: describe(key, contest.row[key])[1] for key in apart}
        legend = ", ".join(parts.values())
        row = contest.row | {"curve": plain(legend), "legend": legend}
        yield Contest(row, parts, contest.candidates)


def _check(rows: list[Row], best: Best, metrics: Mapping[str, MetricInfo]) -> None:
    if best.metric not in metrics:
        raise BadValue(unknown("metric", best.metric, metrics))
    if any(map(chosen_in, rows)):
        raise BadValue("these curves hold a best already. Choose all settings in one `over`.")
    for key in best.over:
        if key in ABOUT or key in BUDGET_KEYS:
            raise BadValue(f"`{key}` cannot be chosen. Name a setting of the link, or an option.")
        require_setting(rows, key)
        if len(distinct(rows, key)) == 1:
            raise BadValue(f"all curves have the same `{key}`. Simulate a list of values.")
    names = {BEST_OF, BEST_BY, "winner", *(f"best_{key}" for key in best.over)}
    if taken := names & {*metrics, *(key for row in rows for key in row)}:
        raise BadValue(f"the result needs the name `{min(taken)}`. Rename that option or metric.")


def contests(
    rows: list[Row], parts: Mapping[str, Parts], best: Best, metrics: Mapping[str, MetricInfo]
) -> list[Contest]:
    """Return the curves that `best` makes of these. `parts` holds their legends, by label."""
    _check(rows, best, metrics)
    over = list(dict.fromkeys(best.over))
    unbudgeted = [{key: row[key] for key in row if key not in BUDGET_KEYS} for row in rows]
    others = [key for key in swept(unbudgeted) if key not in over]
    families = [family for family in _families(rows, over, others) if len(family) > 1]
    if not families:
        raise BadValue(
            f"curves that differ in {' or '.join(over)} also differ in {' or '.join(others)}, so "
            "none compete. Add what goes with it to `over`."
        )
    made = [_contest(family, parts, over, best.metric or "") for family in families]
    waiting, found = list(_labelled(made, others)), list[Contest]()
    competing = set[str]().union(*map(_labels, families))
    for row in rows:  # each best takes the place of its first candidate
        found += [contest for contest in waiting if contest.candidates[0] is row]
        if best.keep or row["curve"] not in competing:
            found.append(Contest(row, parts[row["curve"]], [row]))
    labels = [contest.row["curve"] for contest in found]
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise BadValue(f"two curves would be called '{twice}'. Give one another `label`.")
    return found
