"""The parts of each curve's legend, so that a figure can leave out what its axes already say."""

import json

import xarray as xr

from relaysim.naming.printing import printed
from relaysim.naming.selectors import Parts, Row, distinct, reads
from relaysim.naming.symbols import describe, is_missing

ATTRIBUTE = "legends"


def legend_parts(dataset: xr.Dataset, rows: list[Row]) -> dict[str, Parts]:
    """Return the parts by the curve's label."""
    stored = json.loads(dataset.attrs.get(ATTRIBUTE, "{}"))
    return {row["curve"]: stored.get(row["legend"]) or _recovered(row) for row in rows}


def printed_parts(dataset: xr.Dataset, rows: list[Row]) -> dict[str, Parts]:
    """Return the same for print: settings in words or symbols, with rounded values."""
    found = legend_parts(dataset, rows)
    peers = {key: distinct(rows, key) for key in set().union(*found.values())}
    return {
        row["curve"]: {
            key: printed(key, row[key], peers[key])
            if key in row and text == describe(key, row[key])[1]
            else text
            for key, text in found[row["curve"]].items()
            if key not in row or reads(row, key) or not is_missing(row[key])
        }
        for row in rows
    }


def _recovered(row: Row) -> Parts:
    """Take apart a legend of relaysim 0.1.0, whose datasets hold only the whole text."""
    name, parts = row["legend"], {}
    for key in row:
        piece = describe(key, row[key])[1] if key not in ("curve", "legend", "scheme") else ""
        if piece and f", {piece}," in f"{row['legend']},":
            parts[key] = piece
            name = f"{name},".replace(f", {piece},", ",")[:-1]
    in_order = sorted(parts.items(), key=lambda part: row["legend"].rindex(part[1]))
    return {"": name} | dict(in_order)
