"""Finding curves by their label or their settings, in a config and in a dataset alike."""

import math
import re
from typing import Any

from relaysim.common.errors import BadValue, unknown
from relaysim.config.claims import Claim
from relaysim.config.settings import VECTOR_KEYS, Settings, unread_keys
from relaysim.config.values import optional, ratio, spread, vector, vector_text, vectors
from relaysim.naming.symbols import is_missing, unknown_setting

Row = dict[str, Any]
"""A curve's scalar settings and options, with its label under `curve`."""

SeedGroup = list[Row]
"""Curves that differ only in their codebook's seed."""


def _same(value: Any, wanted: Any) -> bool:
    wanted = wanted if value == "none" else optional(wanted)
    if is_missing(value) or is_missing(wanted):
        return is_missing(value) and is_missing(wanted)
    if isinstance(value, str | bool):
        bare = (re.sub(r"^.*/|[-_ ]", "", str(text).lower()) for text in (value, wanted))
        return next(bare) == next(bare)
    try:
        return math.isclose(value, ratio(wanted), rel_tol=1e-9)
    except ValueError:
        return False


def _fits(key: str, value: Any, wanted: Any) -> bool:
    if key not in VECTOR_KEYS:
        return any(_same(value, choice) for choice in spread(wanted))
    choices = map(optional, vectors(wanted))
    return (value or None) in [vector_text(vector(c)) if c else None for c in choices]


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
    for key, wanted in selector.items():
        require_setting(rows, key)
        rows = [row for row in rows if _fits(key, row.get(key), wanted)]
        if not rows:
            raise BadValue(f"no curve has the settings {_spelt(selector)}")
    return rows


def _spelt(selector: dict[str, Any]) -> str:
    return ", ".join(f"{key}: {value}" for key, value in selector.items())


def distinct(rows: list[Row], key: str) -> list[Any]:
    """Return a setting's values in their order of appearance, with None for null."""
    return list(dict.fromkeys(None if is_missing(row.get(key)) else row[key] for row in rows))


def varying(rows: list[Row]) -> list[str]:
    """Return the settings in which curves differ."""
    keys = dict.fromkeys(key for row in rows for key in row if key not in ("curve", "legend"))
    return [key for key in keys if len(distinct(rows, key)) > 1]


def reads(row: Row, key: str) -> bool:
    """Return whether a curve has any use for a setting or option."""
    pilots = row.get("csi") == "pilots"
    needs = {
        "pilot_length": pilots,
        "code_rate": row.get("code") != "none",
        "path_loss_exponent": not is_missing(row.get("relay_position")),
        **{f"{hop}error_variance": not pilots for hop in ("", "hop1_", "hop2_")},
    }
    if key in needs:
        return needs[key]
    if key in Settings.model_fields:
        return key not in unread_keys(row["switched"], row.get("relays", 1))
    return not is_missing(row.get(key))


def place(row: Row, keys: list[str]) -> tuple[Any, ...]:
    """Return a curve's values of some settings, with None for null."""
    return tuple(None if is_missing(row.get(key)) else row[key] for key in keys)


def one_curve(rows: list[Row], selector: str | dict[str, Any]) -> SeedGroup:
    """Return the single curve that a selector means, or its several codebook draws."""
    found = matching(rows, selector)
    differing = [key for key in varying(found) if key != "codebook_seed"]
    if differing or len(found) > len(distinct(found, "codebook_seed")):
        labels = "; ".join(row["curve"] for row in found)
        fix = f"Add {' or '.join(differing)}" if differing else "Use a label"
        raise BadValue(f"several curves fit ({labels}). {fix} to single one out.")
    return sorted(found, key=lambda row: row["codebook_seed"])


def comparisons(claim: Claim, rows: list[Row]) -> list[list[SeedGroup]]:
    """Return the chains of curves that a claim compares, best first."""
    named = {"gap": [claim.curve, claim.against], "efficiency": [claim.curve]}
    selectors = named.get(claim.kind) or list(claim.order or ())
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
