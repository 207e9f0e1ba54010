"""The variables of one metric in a dataset: its means, and their 95% limits."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.errors import ConfigError
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.base import ENDS, MetricInfo, MetricRef, trials
from relaysim.metrics.builtin import OFF, RARE, SERVED
from relaysim.montecarlo.intervals import FEW_BLOCKS, UNMIXED, effective_blocks, estimate
from relaysim.naming.selectors import Row, value_of
from relaysim.plugins.loading import builtin
from relaysim.study.rows import metric_infos, streams_in, users_in

POINT = ("curve", "snr_db")


def _stored_metric(text: str) -> MetricInfo:
    """Read a metric's description. The first releases did not mark their data rates as such."""
    metric = MetricInfo.model_validate_json(text)
    unmarked = {"per_symbol_vector", "whole_pool"} - metric.model_fields_set
    if not unmarked or metric.name not in MetricRef.builtin_names():
        return metric
    today = builtin(MetricRef, metric.name).info
    return metric.model_copy(update=today.model_dump(include=unmarked))


def metrics_of(dataset: xr.Dataset) -> dict[str, MetricInfo]:
    """Return a dataset's metrics by name."""
    described = (dataset.variables[name].attrs.get("metric") for name in dataset.data_vars)
    own = map(_stored_metric, filter(None, described))
    standard = metric_infos(())  # as they are labelled today
    return standard | {metric.name: metric for metric in own if metric.name not in standard}


def trials_per_block(row: Row, per: str) -> int:
    """Return how many streams, symbols or bits a block holds. A null factor counts as one."""
    length, modulation = value_of(row, "block_length") or 1, MODULATIONS.get(row["modulation"])
    bits = modulation.bits if modulation else 1
    return trials(per, users_in(row), streams_in(row), int(length), bits)


def _among_active(metric: MetricInfo, blocks: Array, off: Array) -> Array:
    """Return the blocks that a metric's sums are over, less the share that was switched off."""
    return blocks if metric.per in ("block", "pool") else blocks - np.nan_to_num(off)


def group_sizes(dataset: xr.Dataset, metric: MetricInfo) -> xr.DataArray:
    """Return the blocks of each group, by which a metric's `group_sums` are divided."""
    blocks = dataset["group_blocks"].transpose(..., "group")
    if OFF not in dataset["tally"].values.tolist():
        return blocks
    off = dataset["group_sums"].sel(tally=OFF).transpose(*blocks.dims)
    return blocks.copy(data=_among_active(metric, blocks.values, off.values))


class Sums:
    """One metric's sums by group, each [curves, SNRs, ..., groups]. What was not run is NaN."""

    def __init__(self, metric: MetricInfo, points: tuple[int, int], users: int) -> None:
        self.metric = metric
        self.total = np.full((*points, GROUPS), np.nan)
        self.users = np.full((*points, users if metric.per_user else 0, GROUPS), np.nan)
        self.bins = np.full((*points, len(metric.bins), GROUPS), np.nan)


def _is_rare(metric: MetricInfo, row: Row) -> bool:
    return metric.name in RARE and row["estimator"] == "rare_event"


def unmixed_points(dataset: xr.Dataset, metric: MetricInfo) -> xr.DataArray | bool:
    """Return where a metric comes from populations that did not mix, and so may be too low."""
    name = f"{metric.name}_unmixed"
    return dataset[name] > UNMIXED if name in dataset and metric.name in RARE else False


def limits_of(metric: MetricInfo, sums: Array, sizes: Array, drops: Array, row: Row) -> Array:
    """Return one curve's pooled values and limits [3, ...], from sums and sizes [..., groups]."""
    return estimate(
        metric, sums, sizes, drops, trials_per_block(row, metric.per), _is_rare(metric, row)
    )


def _of_users(
    metric: MetricInfo, sums: Array, sizes: Array, drops: Array, row: Row, served: Array | None
) -> Array:
    """The same for each user, from its own sums and the blocks in which it was `served`."""
    sizes, drops = sizes[:, None], drops[:, None]
    if metric.whole_pool:
        return estimate(metric, sums, sizes, drops, 1)
    if served is not None:
        sizes = np.where(np.isnan(served), sizes, served)
        drops = np.minimum(drops, sizes.sum(axis=-1))
    size = trials_per_block(row, metric.per) / row["users"]
    return estimate(metric, sums, sizes, drops, size, _is_rare(metric, row))


def effective_blocks_of(dataset: xr.Dataset, metric: MetricInfo) -> xr.DataArray:
    """Return how many blocks each point of a metric rests on; all of them if it can be negative."""
    order = (..., "group")
    sums = dataset["group_sums"].sel(tally=metric.tally, drop=True).transpose(*order)
    blocks = group_sizes(dataset, metric).values
    found = np.where((sums < 0).any("group"), blocks.sum(-1), effective_blocks(sums.values, blocks))
    return sums.isel(group=0, drop=True).copy(data=found)


def variables_of(
    name: str, every: Mapping[str, Sums], blocks: Array, drops: Array, rows: list[Row]
) -> dict[str, Any]:
    """Return a metric's variables, from blocks [curves, SNRs, groups] and drops [curves, SNRs]."""
    sums, metric, variables = every[name], every[name].metric, dict[str, Any]()
    sizes = _among_active(metric, blocks, every[OFF].total) if OFF in every else blocks

    def add(name: str, dims: tuple[str, ...], title: str, by_curve: Iterable[Array]) -> None:
        titles = title, f"{title}, lower 95% limit", f"{title}, upper 95% limit"
        stacked = np.stack(list(by_curve), axis=1)
        for end, text, values in zip(ENDS, titles, stacked, strict=True):
            variables[name + end] = (dims, values, {"long_name": text})

    # Curve by curve, since each step makes a copy of the sums.
    add(name, POINT, metric.label, map(partial(limits_of, metric), sums.total, sizes, drops, rows))
    variables[name][2]["metric"] = metric.model_dump_json()
    if metric.per_user:
        served = every[SERVED].users if SERVED in every else [None] * len(rows)
        each = map(partial(_of_users, metric), sums.users, blocks, drops, rows, served)
        add(f"user_{name}", (*POINT, "user"), f"{metric.label} of a user", each)
    if metric.bins:
        axis, share = f"{name}_bin", metric.model_copy(update={"counts": "user"})
        per = ("pool" if metric.whole_pool else "user") if metric.per_user else "block"
        values = (trials_per_block(row, per) for row in rows)
        sizes = (sizes if metric.per_user else blocks)[:, :, None]
        shares = map(partial(estimate, share), sums.bins, sizes, drops[:, :, None], values)
        add(f"{name}_cdf", (*POINT, axis), f"Distribution of {metric.label}", shares)
        variables[axis] = (axis, np.array(metric.bins), {"long_name": metric.label})
    return variables


def with_limits(dataset: xr.Dataset, metric: MetricInfo, variable: str) -> xr.Dataset:
    """Return a variable of a metric as `value`, with `low` and `high` if the dataset has them.

    `ran` says which points were simulated, and `few` which rest on only a few blocks. One without
    errors rests on none. `few` includes those that are `unmixed`, under the rare-event estimator.
    """
    if variable not in dataset:
        raise ConfigError(f"this selection has no `{variable}`. Give the whole dataset.")
    data = dataset.reset_coords(drop=True)
    names = {"value": variable, "low": f"{variable}_low", "high": f"{variable}_high"}
    found = xr.Dataset({short: data[name] for short, name in names.items() if name in data})
    value = found["value"]
    few = xr.zeros_like(value, bool)
    unmixed = few | unmixed_points(data, metric)
    if {"group_sums", "group_blocks"} <= set(data) and "tally" in data.dims:
        few = few | (effective_blocks_of(data, metric) < FEW_BLOCKS)
        if variable != metric.name and metric.counts:
            # A user has no sums of its own here. Ten blocks put the lower limit at 0.48 of a rate.
            few = few | (found["low"] < 0.48 * value)
    if "blocks" in data:
        ran = data["blocks"] > 0
    else:
        ran = value.notnull().any(set(value.dims) - set(POINT))
    return found.assign(few=(value > 0) & few | unmixed, ran=ran, unmixed=unmixed)


def doubt_about(data: xr.Dataset) -> str:
    """Say why points of `with_limits` are marked, as the end of a sentence."""
    reasons = {
        f"rests on fewer than {FEW_BLOCKS} blocks": data["few"] & ~data["unmixed"],
        "may be too low, since its populations did not mix": data["unmixed"],
    }
    return " or ".join(reason for reason, marked in reasons.items() if marked.any())
