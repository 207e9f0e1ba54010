"""A curve's settings as one flat row of scalars: its coordinates in a dataset."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from relaysim.common.errors import BadValue, at
from relaysim.config.settings import GRID_KEYS, VECTOR_KEYS, Settings
from relaysim.config.values import vector_text
from relaysim.files.fingerprint import digest
from relaysim.metrics.base import MetricInfo, standard_metrics, with_ends
from relaysim.montecarlo.curve import Curve
from relaysim.naming import released
from relaysim.naming.selectors import ABOUT, READS, SLOTS, STREAMS, USERS, Row, value_of


def _names_of(metric: MetricInfo) -> set[str]:
    """Return all the names that a metric takes up in a dataset."""
    return {*with_ends(metric.variables), *([f"{metric.name}_bin"] if metric.bins else [])}


_TAKEN = frozenset(
    {*Settings.model_fields, *ABOUT, "label", "experiment", "efficiency"}
    | {"user", "group", "tally", "symbol_errors", "bit_errors", "symbols", "blocks"}
    | {"drops", "effective_blocks", "group_sums", "group_blocks"}
).union(*(_names_of(metric.info) for metric in standard_metrics()))

_LATER_SETTINGS = Settings.model_fields.keys() - released.SETTINGS


def metric_infos(curves: Iterable[Curve]) -> dict[str, MetricInfo]:
    """Return the metrics that any of the curves has, by name."""
    own = (metric for curve in curves for metric in curve.metrics)
    return {metric.info.name: metric.info for metric in (*standard_metrics(), *own)}


def check_metric_names(curves: Sequence[Curve]) -> None:
    """Refuse metrics that could not share one dataset."""
    standard = {metric.info.tally for metric in standard_metrics()}
    taken = {option_name(name) for curve in curves for name in curve.settings.options}
    # A metric keeps its name if a setting has since taken it.
    unused = _LATER_SETTINGS.difference(*(curve.settings.changed for curve in curves))
    taken |= (_TAKEN - unused) | standard
    for metric in dict.fromkeys(metric.info for curve in curves for metric in curve.metrics):
        names = _names_of(metric) | {metric.tally}
        if clash := names & taken:
            raise BadValue(f"`{min(clash)}` is taken in a dataset. Give the metric another `name`.")
        taken |= names
    for curve in curves:
        if len({metric.info.name for metric in curve.metrics}) < len(curve.metrics):
            raise BadValue("two metrics of a curve have one name. Give one another `name`.")


def option_name(name: str) -> str:
    """Return the coordinate of an option. It keeps its name if a setting has since taken it."""
    return f"option_{name}" if name in _TAKEN - _LATER_SETTINGS else name


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def settings_row(settings: Settings) -> Row:
    """Return the settings, with a correlation matrix named by a digest."""
    values = settings.model_dump(mode="json", exclude={*GRID_KEYS, "metrics"})
    for key in _LATER_SETTINGS & settings.options.keys() & settings.changed:
        raise at(key, "an option has the same name. Rename that option to use this setting.")
    options = {option_name(name): _scalar(value) for name, value in values.pop("options").items()}
    values |= {key: vector_text(values[key]) for key in VECTOR_KEYS if values[key]}
    named = {k: f"matrix {digest(v)[:6]}" for k, v in values.items() if isinstance(v, list)}
    spelt = {key: _scalar(value) for key, value in values.items() if isinstance(value, dict)}
    return values | named | spelt | options


def users_in(row: Row) -> int:
    """Return how many users a curve has results for."""
    return int(value_of(row, USERS) or 1)


def streams_in(row: Row) -> int:
    """Return how many symbols a curve sends at a time."""
    return int(value_of(row, STREAMS) or 1)


def curve_row(curve: Curve) -> Row:
    """Return a curve's label and settings, and which of those it reads."""
    about = {
        "curve": curve.label,
        "legend": curve.legend,
        "switched": curve.scheme.switched,
        SLOTS: curve.slots,
        STREAMS: curve.settings.all_streams,
        USERS: curve.settings.all_users,
        READS: curve.reads.union(map(option_name, curve.settings.options)),
    }
    return about | settings_row(curve.settings)
