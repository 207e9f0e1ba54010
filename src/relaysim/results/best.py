"""The best of some curves at each point, as a dataset: link adaptation and tuning."""

import json
import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.config.best import Best
from relaysim.config.figures import FigureSettings, TableSettings
from relaysim.config.model import validated
from relaysim.metrics.base import ENDS, MetricInfo
from relaysim.naming.printing import in_words
from relaysim.naming.selectors import BEST_BY, Row, chosen_in, matching, place, value_of
from relaysim.results import caveats, legends, views
from relaysim.results.cross_fitting import NOBODY, choose
from relaysim.results.dataset import as_counts, coordinate, curve_coordinates, curve_rows
from relaysim.results.merging import COUNTS
from relaysim.results.selections import whole
from relaysim.results.upgrading import configs_of
from relaysim.results.variables import (
    POINT,
    effective_blocks_of,
    group_sizes,
    limits_of,
    metrics_of,
    trials_per_block,
)
from relaysim.study.candidates import Contest, contests
from relaysim.study.figures import best_for

_View = TypeVar("_View", FigureSettings, TableSettings)


def _trials(rows: list[Row], metric: MetricInfo) -> Array:
    """Return the trials of a block, [curves, 1]."""
    return np.array([[trials_per_block(row, metric.per)] for row in rows])


def _converted(family: xr.Dataset, contest: Contest) -> xr.DataArray:
    """Return the candidates' sums, as if their blocks had as many trials as the best curve's."""
    per = {metric.tally: metric.per for metric in metrics_of(family).values()}
    units = [per.get(name, "block") for name in family["tally"].values.tolist()]
    own, *theirs = (
        [trials_per_block(row, unit) for unit in units]
        for row in (contest.row, *contest.candidates)
    )
    return family["group_sums"] * xr.DataArray(np.divide(own, theirs), dims=("curve", "tally"))


def _blank(curve: xr.Dataset, names: Sequence[Any], points: Array) -> None:
    for name in names:  # flags and `group_blocks` have no NaN
        curve[name].values[points] = np.nan if curve[name].dtype.kind == "f" else 0


def _choices(family: xr.Dataset, metric: MetricInfo, rows: list[Row]) -> tuple[Array, Array]:
    """Return the winner on all drops [SNRs], and the candidate that scores each [SNRs, groups]."""
    sign = -1 if metric.more_is_better else 1
    sums = family["group_sums"].sel(tally=metric.tally).values
    costs, sizes = sign * sums / _trials(rows, metric)[..., None], group_sizes(family, metric)
    filled = family["group_blocks"].values > 0
    winners, scorers = np.full(filled.shape[1], NOBODY), np.full(filled.shape[1:], NOBODY)
    for point, has_value in enumerate(np.isfinite(family[metric.name].values).T):
        if (running := np.flatnonzero(has_value)).size:
            shared = filled[running, point].all(axis=0)
            winner, own = choose(costs[running], sizes.values[running], shared, point)
            winners[point] = running[winner]
            scorers[point] = np.where(own == NOBODY, NOBODY, running[own])
    return winners, scorers


def _stitch(
    curve: xr.Dataset, point: int, family: xr.Dataset, contest: Contest, scorers: Array
) -> None:
    """Fill a point of `curve` from the groups of several candidates, which `family` holds there."""
    metrics, used = metrics_of(family), scorers != NOBODY
    taken = np.arange(len(contest.candidates))[:, None] == scorers  # [candidates, groups]
    present = taken.any(axis=1)

    def of_groups(array: Array) -> Array:
        return np.where(used, array[scorers, ..., np.arange(len(scorers))].T, 0)

    def put(name: str, value: Any) -> None:
        if name in curve:
            curve[name].values[point] = value

    blocks = family["group_blocks"].values
    put("group_sums", of_groups(_converted(family, contest).values))
    put("group_blocks", of_groups(blocks))
    put("blocks", blocks[taken].sum())
    per_block = family.get("drops", family["blocks"]).values / family["blocks"].values
    drops = np.rint((blocks * per_block[:, None])[taken].sum())
    put("drops", drops)
    own = curve.isel(snr_db=point)
    for metric in (metric for metric in metrics.values() if metric.name in family):
        sums = own["group_sums"].sel(tally=metric.tally).values
        value, low, high = limits_of(
            metric, sums, group_sizes(own, metric).values, drops, contest.row
        )
        if not metric.counts:  # a goodput's own limits allow for errors that were not seen
            centre, lows, highs = (family[metric.name + end].values[present] for end in ENDS)
            low = min(low, max(value - (centre - lows).min(), lows.min()))
            high = max(high, value + (highs - centre).min())
        for end, number in zip(ENDS, (value, low, high), strict=True):
            put(metric.name + end, number)
    for name in (name for name in map(str, family) if name.endswith("_unmixed")):
        put(name, family[name].values[present].max())

    ser = metrics["ser"]
    put("effective_blocks", effective_blocks_of(own, ser).item())
    symbols = group_sizes(family, ser).values * _trials(contest.candidates, ser)
    put("symbols", np.rint(symbols[taken].sum()))
    for name, metric in (("symbol_errors", ser), ("bit_errors", metrics["ber"])):
        put(name, family["group_sums"].sel(tally=metric.tally).values[taken].sum())


def _best_curve(data: xr.Dataset, contest: Contest, metric: MetricInfo) -> tuple[xr.Dataset, Array]:
    """Return a family's best curve, without that dimension, and its winner at each SNR."""
    rows = contest.candidates
    family = data.sel(curve=[row["curve"] for row in rows]).drop_vars("curve")
    winners, scorers = _choices(family, metric, rows)

    # Where one candidate scores every group, the point is simply its own.
    first = scorers.max(axis=1)
    mixed = ((scorers != first[:, None]) & (scorers != NOBODY)).any(axis=1)
    points = xr.DataArray(np.arange(len(first)), dims="snr_db")
    converted = family.drop_vars("efficiency").assign(group_sums=_converted(family, contest))
    curve = converted.isel(curve=points.copy(data=first), snr_db=points).copy(deep=True)
    names = [name for name in curve if "snr_db" in curve[name].dims]
    _blank(curve, names, mixed | (first == NOBODY))
    if len({place(row, ["users", "user_pool"]) for row in rows}) > 1:  # other users at each point
        _blank(curve, [name for name in names if "user" in curve[name].dims], points.values)
    for point in np.flatnonzero(mixed):
        _stitch(curve, int(point), family.isel(snr_db=point), contest, scorers[point])
    efficiency = family["efficiency"].values
    curve["efficiency"] = efficiency[0] if (efficiency == efficiency[0]).all() else np.nan
    return curve, winners


def _config(contest: Contest, configs: dict[str, Any], snrs: Array) -> dict[str, Any]:
    """Return what the candidates' records share, and which they are."""
    first, *others = records = [configs.get(row["curve"], {}) for row in contest.candidates]
    if not others:
        return dict(first)
    shared = {
        key: value if all(other.get(key) == value for other in others) else None
        for key, value in first.items()
    }
    digests = {k: v for record in records for k, v in record.get("plugin_digests", {}).items()}
    chosen = chosen_in(contest.row)
    candidates = sorted(json.dumps(place(row, chosen)) for row in contest.candidates)
    own = {"label": contest.row["curve"], "snr_db": snrs.tolist(), "candidates": candidates}
    return shared | own | {"plugin_digests": digests}


def best_of(dataset: xr.Dataset, settings: Best, only: dict[str, Any] | None = None) -> xr.Dataset:
    """Return the dataset of the best among the curves that `only` selects."""
    dataset = whole(dataset, "best")
    rows, metrics = matching(curve_rows(dataset), only or {}), metrics_of(dataset)
    found = contests(rows, legends.legend_parts(dataset, rows), settings, metrics)
    metric = metrics[settings.metric or ""]
    data = dataset.reset_coords(drop=True).sortby("snr_db").transpose(*POINT, ..., "group")
    data = data.assign({name: data[name].astype(float) for name in COUNTS if name in data})
    curves, won = list[xr.Dataset](), list[Row]()
    for contest in found:
        if not contest.is_open:
            curves.append(data.sel(curve=contest.row["curve"], drop=True))
            won += [{}] * data.sizes["snr_db"]
            continue
        curve, winners = _best_curve(data, contest, metric)
        curves.append(curve)
        won += [{} if n == NOBODY else contest.candidates[n] for n in winners]
        note = caveats.slots_note(contest.candidates)
        if note and (metric.per_symbol_vector or metric.counts):
            warnings.warn(f"{contest.row['curve']}: {note}", stacklevel=1)

    of_curves: list[Any] = [name for name in data if "curve" in data[name].dims]
    result = xr.concat(curves, "curve", data_vars=of_curves, coords="minimal", join="exact")
    for name in (name for name in COUNTS if name in result):
        result[name] = result[name].copy(data=as_counts(result[name].values))
    for name, key in {"winner": "curve", **{f"best_{key}": key for key in settings.over}}.items():
        values = coordinate(key, [value_of(row, key) for row in won])
        result[name] = POINT, values.reshape(len(found), -1)
    ran, configs = result["blocks"].values > 0, configs_of(dataset)
    records = [_config(c, configs, data["snr_db"].values[ran[n]]) for n, c in enumerate(found)]
    result.attrs = {key: text for key, text in dataset.attrs.items() if key != views.ATTRIBUTE} | {
        "config": json.dumps([record for record in records if record]),
        legends.ATTRIBUTE: json.dumps({c.row["legend"]: c.parts for c in found}),
    }
    return result.assign_coords(curve_coordinates([c.row for c in found], set(map(str, result))))


def as_viewed(dataset: xr.Dataset, view: _View) -> tuple[xr.Dataset, _View]:
    """Carry out the `best` of a figure or a table. Return its dataset, and what is left to do."""
    if (settings := best_for(view, metrics_of(dataset))) is None:
        return dataset, view
    return best_of(dataset, settings, view.only), view.model_copy(update={"best": None, "only": {}})


def choice_note(rows: list[Row]) -> str:
    """Say how these curves were chosen, if any is a best."""
    metrics = dict.fromkeys(in_words(row[BEST_BY]) for row in rows if chosen_in(row))
    note = f"Best: chosen by {' or '.join(metrics)}, on other drops than those that score it."
    return note if metrics else ""


def best(
    dataset: xr.Dataset, over: str | Sequence[str], metric: str = "ser", *, keep: bool = False
) -> xr.Dataset:
    """Return the best of some settings at each point: link adaptation, or a scheme's tuning.

    Curves that differ only in `over` become one. The choice is made on some drops and scored on
    others, so the best of many equal curves looks no better than they are. `winner` and
    `best_<setting>` say which candidate is best on all drops.

    Args:
        dataset: from `simulate`, `load` or `merge`.
        over: the settings or options to choose, or `scheme`.
        metric: what the best is chosen by. The other metrics are those of that choice.
        keep: whether the candidates stay, beside the best curves.
    """
    return best_of(dataset, validated(Best, {"over": over, "metric": metric, "keep": keep}, "best"))
