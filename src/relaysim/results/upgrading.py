"""Giving the curves of an earlier release's dataset all that today's curves have."""

import functools
import json
from typing import Any

import xarray as xr

from relaysim.config.settings import Settings
from relaysim.config.values import without_rounding_error
from relaysim.naming import released
from relaysim.naming.selectors import READS, SLOTS, STREAMS, USERS, Row, value_of
from relaysim.study.resolution import STAGES
from relaysim.study.rows import option_name, settings_row

_READ_ONLY_WITH = {
    "pilot_length": "csi",
    "code_rate": "code",
    "path_loss_exponent": "relay_position",
}
"""The releases' built-ins read each of these only if the other setting is not at its default."""


@functools.cache
def _defaults() -> Row:
    return settings_row(Settings())


@functools.cache
def built_ins() -> frozenset[str]:
    """Return the names of the built-in plug-ins of all stages."""
    return frozenset(name for stage in STAGES for name in stage.builtin_names())


def stages_of(row: Row) -> set[str]:
    """Return the names of a curve's plug-ins, other than its metrics."""
    return {row[stage.KEY] for stage in STAGES if stage.KEY in row}


def configs_of(dataset: xr.Dataset) -> dict[str, dict[str, Any]]:
    """Return each curve's entry in the attribute `config`, by its label."""
    return {item["label"]: item for item in json.loads(dataset.attrs.get("config", "[]"))}


def upgraded(dataset: xr.Dataset, rows: list[Row]) -> list[Row]:
    """Return a dataset's rows, each with every setting, what it reads, and its time slots.

    A setting that a row lacks has its default and counts as read, as the curve ran with no other.
    """
    if READS not in dataset.coords:
        configs = configs_of(dataset)
        rows = [
            {key: without_rounding_error(value) for key, value in row.items()}
            | {READS: _may_have_read(row, configs.get(row["curve"], {})), SLOTS: slots}
            for row, slots in zip(rows, _slots(dataset), strict=True)
        ]
    if STREAMS not in dataset.coords:
        rows = [row | dict.fromkeys((STREAMS, USERS), row.get("users")) for row in rows]
    lacking = {key: value for key, value in _defaults().items() if key not in dataset.coords}
    return [row | lacking | {READS: frozenset([*row[READS].split(), *lacking])} for row in rows]


def _may_have_read(row: Row, config: dict[str, Any]) -> str:
    """Return all that a curve without a record may have read. Too much only costs a level line.

    A single variable comes without its `config`.
    """
    options = config.get("options", row.keys() - released.SETTINGS)
    found = {*released.SETTINGS, *options, *map(option_name, options)}
    # A user's plug-in could read any setting, but not in the first release, which lists no digests.
    if built_ins().issuperset(config.get("plugin_digests", ()) if config else stages_of(row)):
        found -= set(released.unread(row["switched"], row.get("relays", 1)))
        for key, other in _READ_ONLY_WITH.items():
            if value_of(row, other) in (None, _defaults()[other]):
                found.remove(key)
        if value_of(row, "training_realizations"):
            found.add("training_realizations")
    return " ".join(found)


def _slots(dataset: xr.Dataset) -> list[int]:
    """Return one for each curve whose relay never sends, and two for any other."""
    used = getattr(dataset, "relay_power_used", xr.ones_like(dataset["curve"], float))
    sends = (used > 0).any(set(used.dims) - {"curve"})
    return [2 if relayed else 1 for relayed in sends.values]
