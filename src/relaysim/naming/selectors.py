"""Finding curves by their label or their settings, in a config and in a dataset alike."""

import math
from typing import Any, Literal, get_origin

from relaysim.common.errors import BadValue, unknown
from relaysim.config.claims import Claim
from relaysim.config.settings import VECTOR_KEYS, Settings
from relaysim.config.values import (
    optional,
    ratio,
    spread,
    vector,
    vector_text,
    vectors,
    without_rounding_error,
    word,
)
from relaysim.naming.symbols import is_missing, unknown_setting

Row = dict[str, Any]
"""A curve's scalar settings and options, with the keys of `ABOUT`."""

READS, SLOTS = "settings_read", "time_slots"
STREAMS, USERS = "streams_sent", "users_in_all"
ABOUT = ("curve", "legend", "switched", SLOTS, STREAMS, USERS, READS)
"""The keys of a row that are no settings. Under `curve` is the label."""

BEST_OF, BEST_BY = "best_of", "best_by"
"""The settings that a best curve has chosen, and the metric that it chose by."""

Parts = dict[str, str]
"""Markup for each setting that a legend mentions. Under the empty key is the curve's name."""

SeedGroup = list[Row]
"""Curves that differ only in their codebook's seed."""

_DERIVED = ("selection", "engine", "bs_power", "relay_power", "training_realizations")
_FLAGS = {"true": 1, "false": 0}  # as a dataset holds them beside a null


def _resembles(key: str, value: Any, wanted: Any) -> bool:
    """Return whether `wanted` is another spelling of a value, or the value to nine digits."""
    wanted = wanted.__name__ if isinstance(wanted, type) else wanted  # a plug-in's class
    wanted = wanted if value == "none" else optional(wanted)
    if is_missing(value) or is_missing(wanted):
        return is_missing(value) and is_missing(wanted)
    if isinstance(value, str | bool):
        own, given = word(str(value)), word(str(wanted))
        if key not in Settings.model_fields:
            return bool(own == given)
        if get_origin(Settings.model_fields[key].annotation) is Literal:  # as in 16-QAM
            return bool(own.replace("_", "") == given.replace("_", ""))
        return bool(own == given.rpartition("/")[2])  # files go by their bare names
    try:
        number = ratio(_FLAGS.get(word(str(wanted)), wanted))
    except ValueError:
        return False
    whole = number.is_integer() and float(value).is_integer()
    return bool(value == number) if whole else math.isclose(value, number, rel_tol=1e-9)


def _meant(rows: list[Row], key: str, wanted: Any) -> list[Any]:
    """Return the values that a selector stands for. An exact match shuts out all others."""
    if key in VECTOR_KEYS:
        return [vector_text(vector(c)) if c else None for c in map(optional, vectors(wanted))]
    values, found = distinct(rows, key), []
    for choice in map(without_rounding_error, spread(wanted)):
        found += [choice] if choice in values else [v for v in values if _resembles(key, v, choice)]
    return found


def require_setting(rows: list[Row], key: str) -> None:
    """Refuse a name that is neither a scalar setting nor an option of these curves."""
    if key not in (known := {name: None for row in rows for name in row}):
        raise BadValue(unknown_setting("setting", key, known))


def matching(rows: list[Row], selector: str | dict[str, Any]) -> list[Row]:
    """Return the curves with this label or these settings. A list allows any of its values."""
    if isinstance(selector, str):
        found = [row for row in rows if row["curve"] == selector]
        if not found and any(row.get("scheme") == selector for row in rows):
            raise BadValue(
                f"`{selector}` is a scheme, and not a curve's label. "
                f'Write {{"scheme": "{selector}"}}.'
            )
        if not found:
            raise BadValue(unknown("curve", selector, [row["curve"] for row in rows]))
        return found
    found = rows
    for key, wanted in selector.items():
        require_setting(rows, key)
        values = _meant(rows, key, wanted)
        found = [row for row in found if value_of(row, key) in values]
    if not found:
        spelt = ", ".join(f"{key}: {value}" for key, value in selector.items())
        raise BadValue(f"no curve has the settings {spelt}")
    return found


def value_of(row: Row, key: str) -> Any:
    """Return a curve's value of a setting, with None for null."""
    return None if is_missing(row.get(key)) else row[key]


def place(row: Row, keys: list[str]) -> tuple[Any, ...]:
    """Return its values of several."""
    return tuple(value_of(row, key) for key in keys)


def distinct(rows: list[Row], key: str) -> list[Any]:
    """Return a setting's values in their order of appearance, with None for null."""
    return list(dict.fromkeys(value_of(row, key) for row in rows))


def varying(rows: list[Row]) -> list[str]:
    """Return the settings in which curves differ."""
    keys = dict.fromkeys(key for row in rows for key in row if key not in ABOUT)
    return [key for key in keys if len(distinct(rows, key)) > 1]


def swept(rows: list[Row]) -> list[str]:
    """Return the settings that tell curves apart, without those that only follow from others."""
    keys = varying(rows)
    for key in [key for key in keys if key in _DERIVED or key not in Settings.model_fields]:
        fewer = [other for other in keys if other != key]
        if len({place(row, fewer) for row in rows}) == len({place(row, keys) for row in rows}):
            keys = fewer
    return keys


def chosen_in(row: Row) -> list[str]:
    """Return the settings that a curve is the best of; none for a simulated curve."""
    marks = place(row, [BEST_OF, BEST_BY])
    return marks[0].split(", ") if all(isinstance(mark, str) for mark in marks) else []


def reads(row: Row, key: str) -> bool:
    """Return whether a curve's numbers depend on a setting or an option, as its record says.

    Any other coordinate, such as its label or one that a user assigned, holds for it alone.
    """
    return key in row[READS] or (key not in Settings.model_fields and not is_missing(row.get(key)))


def one_curve(rows: list[Row], selector: str | dict[str, Any]) -> SeedGroup:
    """Return the single curve that a selector means, or its several codebook draws.

    A best curve goes before its candidates, unless the selector names a setting that it chose.
    """
    found = matching(rows, selector)
    if isinstance(selector, dict):
        left_open = [row for row in found if not selector.keys() & chosen_in(row)]
        found = [row for row in left_open if chosen_in(row)] or left_open or found
    differing = [key for key in varying(found) if key != "codebook_seed"]
    if differing or len(found) > len(distinct(found, "codebook_seed")):
        labels = "; ".join(row["curve"] for row in found)
        fix = f"Add {' or '.join(differing)}" if differing else "Use a label"
        raise BadValue(f"several curves fit ({labels}). {fix} to single one out.")
    return sorted(found, key=lambda row: row["codebook_seed"])


def comparisons(claim: Claim, rows: list[Row]) -> list[list[SeedGroup]]:
    """Return the chains of curves that a claim compares, best first."""
    named = [claim.curve, claim.against] if claim.kind == "gap" else [claim.curve]
    selectors = list(claim.order or ()) if claim.kind == "ordering" else named
    groups = [rows]
    if claim.kind == "ordering" and (key := claim.for_each):
        require_setting(rows, key)
        values = distinct(matching(rows, selectors[0] or {}), key)
        groups = [matching(rows, {key: value}) for value in values]
    chains = [[one_curve(group, selector or {}) for selector in selectors] for group in groups]
    for chain in chains:
        if len({len(draws) for draws in chain} - {1}) > 1:
            raise BadValue("the curves must have equally many codebook draws, or just one")
    return chains
