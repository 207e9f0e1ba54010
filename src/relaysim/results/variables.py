"""The variables of one metric in a dataset: its means, and their 95% limits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.errors import ConfigError
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.base import MetricInfo, MetricRef
from relaysim.montecarlo.intervals import FEW_BLOCKS, effective_blocks, mean_interval, rate_interval
from relaysim.naming.selectors import Row
from relaysim.plugins.loading import builtin
from relaysim.study.rows import metric_infos

POINT = ("curve", "snr_db")


def _stored_metric(text: str) -> MetricInfo:
    """Read a metric's description. The first releases did not mark their data rates as such."""
    metric = MetricInfo.model_validate_json(text)
    marked = "per_symbol_vector" in metric.model_fields_set
    if marked or metric.name not in MetricRef.builtin_names():
        return metric
    today = builtin(MetricRef, metric.name).info
    return metric.model_copy(update={"per_symbol_vector": today.per_symbol_vector})


def metrics_of(dataset: xr.Dataset) -> dict[str, MetricInfo]:
    """Return a dataset's metrics by name."""
    described = (dataset.variables[name].attrs.get("metric") for name in dataset.data_vars)
    own = map(_stored_metric, filter(None, described))
    standard = metric_infos(())  # as they are labelled today
    return standard | {metric.name: metric for metric in own if metric.name not in standard}


def trials_per_block(row: Row, per: str) -> int:
    """Return how many users, symbols or bits a block of this curve holds."""
    symbols = row["users"] * row["block_length"]
    bits = symbols * MODULATIONS[row["modulation"]].bits
    return int({"block": 1, "user": row["users"], "symbol": symbols, "bit": bits}[per])


class Sums:
    """One metric's sums by group, each [curves, SNRs, ..., groups]. What was not run is NaN."""

    def __init__(self, metric: MetricInfo, points: tuple[int, int], users: int) -> None:
        self.metric = metric
        self.total = np.full((*points, GROUPS), np.nan)
        self.users = np.full((*points, users if metric.per_user else 0, GROUPS), np.nan)
        self.bins = np.full((*points, len(metric.bins), GROUPS), np.nan)


def _estimate(
    sums: Array, blocks: Array, drops: Array, trials: Array, is_rate: bool, in_a_fade: float = 0.0
) -> Sequence[Array]:
    """Return means and limits. Curve by curve, since each step makes a copy of the sums."""
    found = np.empty((3, *sums.shape[:-1]))
    for n, own in enumerate(sums):
        if is_rate:
            counted = (own == np.rint(own)).all(axis=-1)  # and not expected numbers
            found[:, n] = rate_interval(own, blocks[n], trials[n], counted, drops[n])
        else:
            centre, low, high = mean_interval(own, blocks[n], in_a_fade, drops[n])
            low = np.where((own < 0).any(axis=-1), 2 * centre - high, low)  # zero is then no bound
            found[:, n] = centre / trials[n], low / trials[n], high / trials[n]
    return list(found)


def effective_blocks_of(dataset: xr.Dataset, metric: MetricInfo) -> xr.DataArray:
    """Return how many blocks each point of a metric rests on; all of them if it can be negative."""
    order = (..., "group")
    sums = dataset["group_sums"].sel(tally=metric.tally, drop=True).transpose(*order)
    blocks = dataset["group_blocks"].transpose(*order).values
    found = np.where((sums < 0).any("group"), blocks.sum(-1), effective_blocks(sums.values, blocks))
    return sums.isel(group=0, drop=True).copy(data=found)


def variables_of(sums: Sums, blocks: Array, drops: Array, rows: list[Row]) -> dict[str, Any]:
    """Return a metric's variables, from blocks [curves, SNRs, groups] and drops [curves, SNRs]."""
    metric, is_rate = sums.metric, sums.metric.counts is not None
    trials = np.array([[trials_per_block(row, metric.per)] for row in rows])
    users = np.array([[[row["users"]]] for row in rows])
    variables: dict[str, Any] = {}

    def add(name: str, dims: tuple[str, ...], title: str, estimate: Sequence[Array]) -> None:
        titles = title, f"{title}, lower 95% limit", f"{title}, upper 95% limit"
        for end, text, values in zip(("", "_low", "_high"), titles, estimate, strict=True):
            variables[name + end] = (dims, values, {"long_name": text})

    pooled = _estimate(sums.total, blocks, drops, trials, is_rate, metric.in_a_fade)
    add(metric.name, POINT, metric.label, pooled)
    sample = blocks[:, :, None], drops[:, :, None]
    variables[metric.name][2]["metric"] = metric.model_dump_json()
    if metric.per_user:
        each = _estimate(sums.users, *sample, trials[..., None] / users, is_rate, metric.in_a_fade)
        add(f"user_{metric.name}", (*POINT, "user"), f"{metric.label} of a user", each)
    if metric.bins:
        values = users if metric.per_user else np.ones_like(users)
        shares = _estimate(sums.bins, *sample, values, is_rate=True)
        axis = f"{metric.name}_bin"
        add(f"{metric.name}_cdf", (*POINT, axis), f"Distribution of {metric.label}", shares)
        variables[axis] = (axis, np.array(metric.bins), {"long_name": metric.label})
    return variables


def with_limits(dataset: xr.Dataset, metric: MetricInfo, variable: str) -> xr.Dataset:
    """Return a variable of a metric as `value`, with `low` and `high` if the dataset has them.

    `ran` says which points were simulated, and `few` which rest on only a few blocks. One without
    errors rests on none.
    """
    if variable not in dataset:
        raise ConfigError(f"this selection has no `{variable}`. Give the whole dataset.")
    data = dataset.reset_coords(drop=True)
    names = {"value": variable, "low": f"{variable}_low", "high": f"{variable}_high"}
    found = xr.Dataset({short: data[name] for short, name in names.items() if name in data})
    value = found["value"]
    few = xr.zeros_like(value, bool)
    if {"group_sums", "group_blocks"} <= set(data) and "tally" in data.dims:
        few = few | (effective_blocks_of(data, metric) < FEW_BLOCKS)
        if variable != metric.name and metric.counts:
            # A user has no sums of its own here. Ten blocks put the lower limit at 0.48 of a rate.
            few = few | (found["low"] < 0.48 * value)
    if "blocks" in data:
        ran = data["blocks"] > 0
    else:
        ran = value.notnull().any(set(value.dims) - set(POINT))
    return found.assign(few=(value > 0) & few, ran=ran)
