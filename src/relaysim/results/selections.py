"""Datasets as users hand them back: after `sel`, which may have dropped a dimension."""

import re
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from relaysim.common.errors import ConfigError
from relaysim.metrics.base import MetricInfo

_OTHER_DIMENSIONS = ("snr_db", "user", "tally")


def with_dimensions(dataset: xr.Dataset, caller: str) -> xr.Dataset:
    """Return a dataset with `curve` and `snr_db` as its first dimensions."""
    if not isinstance(dataset, xr.Dataset):
        kind, fix = type(dataset).__name__, ""
        if isinstance(dataset, str | Path):
            fix = f' Give it relaysim.load("{dataset}").'
        elif isinstance(dataset, Mapping) and dataset:
            fix = f' Choose one, as in results["{next(iter(dataset))}"].'
        raise ConfigError(f"{caller} takes the dataset of one experiment, not a {kind}.{fix}")
    if "curve" not in dataset.coords or "snr_db" not in dataset.coords:
        raise ConfigError(f"{caller} needs the coordinates `curve` and `snr_db`, so do not unstack")
    if not dataset["curve"].size or not dataset["snr_db"].size:
        raise ConfigError(f"{caller}: this selection is empty")
    if "curve" not in dataset.dims:
        scalars = {
            name: ("curve", array.values[None])
            for name, array in dataset.coords.items()
            if not array.dims and name not in _OTHER_DIMENSIONS
        }
        dataset = dataset.drop_vars(scalars).expand_dims("curve").assign_coords(scalars)
    if "snr_db" not in dataset.dims:
        of_curves = {name: dataset[name].variable for name in ["efficiency"] if name in dataset}
        dataset = dataset.expand_dims("snr_db").assign(of_curves)
    return dataset.transpose("curve", "snr_db", ...)


def whole(dataset: xr.Dataset, caller: str) -> xr.Dataset:
    """Return the same, but refuse a dataset that has lost variables or users."""
    dataset = with_dimensions(dataset, caller)
    has_variables = {"ser", "blocks", "group_sums", "efficiency"} <= set(dataset)
    if not (has_variables and {"user", "tally"} <= set(dataset.dims)):
        raise ConfigError(f"{caller} needs all variables. Select along `curve` and `snr_db` only.")
    return dataset


def to_show(given: xr.Dataset | xr.DataArray, caller: str) -> xr.Dataset:
    """Return a dataset for a figure or a table. One variable will do, but has no intervals."""
    if isinstance(given, xr.DataArray):
        name = str(given.name)
        if given.name is None or not set(given.dims) <= {"curve", "snr_db", "user"}:
            raise ConfigError(f"{caller}: give the whole dataset, and name the metric")
        per_user = "user" in given.coords
        base = name.removeprefix("user_") if per_user else name
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", base):
            raise ConfigError(f"{caller}: name the array with a-z, 0-9 and _, not `{name}`")
        known = given.attrs.get("metric")
        if known and MetricInfo.model_validate_json(known).name != base:
            given = given.drop_attrs(deep=False)  # renamed, so it is another quantity now
        label = given.attrs.get("long_name", base.replace("_", " ").capitalize())
        metric = MetricInfo(name=base, label=label, tally=base, per_user=per_user)
        described = given.assign_attrs({"metric": metric.model_dump_json()} | given.attrs)
        given = described.to_dataset()
    dataset = with_dimensions(given, caller)
    if "user" in dataset.coords and "user" not in dataset.dims:
        each = [name for name in dataset if str(name).startswith("user_")]
        spread = {name: dataset[name].expand_dims("user", -1).variable for name in each}
        dataset = dataset.assign_coords(user=[dataset["user"].item()]).assign(spread)
    return dataset
