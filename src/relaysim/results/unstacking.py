"""Turning the settings that vary along `curve` into dimensions of their own."""

import itertools

import numpy as np
import xarray as xr

from relaysim.common.errors import ConfigError
from relaysim.config.settings import Settings
from relaysim.naming.selectors import Row, distinct, place, reads, require_setting, varying
from relaysim.results.dataset import curve_rows

_DERIVED = ("switched", "selection", "engine", "bs_power", "relay_power", "training_realizations")


def swept(rows: list[Row]) -> list[str]:
    """Return the settings that tell curves apart, without those that only follow from others."""
    keys = varying(rows)
    for key in [key for key in keys if key in _DERIVED or key not in Settings.model_fields]:
        fewer = [other for other in keys if other != key]
        if len({place(row, fewer) for row in rows}) == len({place(row, keys) for row in rows}):
            keys = fewer
    return keys


def unstack(dataset: xr.Dataset, *settings: str) -> xr.Dataset:
    """Replace `curve` by one dimension for each swept setting, or for those that are named.

    Combinations that were not run are NaN. A scheme that has no use for a setting, such as a
    baseline for `index_bits`, is repeated along that dimension. `scheme` is always a dimension
    unless others are named, so `.sel(scheme=...)` works for any dataset.
    """
    rows = curve_rows(dataset)
    keys = list(settings) or list(dict.fromkeys(["scheme", *swept(rows)]))
    axes = {}
    for key in keys:
        require_setting(rows, key)
        values = distinct([row for row in rows if reads(row, key)] or rows, key)
        numeric = not any(isinstance(value, str) for value in values)
        axes[key] = sorted(values, key=lambda v: np.inf if v is None else v) if numeric else values

    index = np.full([len(values) for values in axes.values()], len(rows))
    if len({place(row, keys) for row in rows}) < len(rows):
        raise ConfigError(
            f"{', '.join(keys)} do not tell all curves apart. Name more settings, or select first."
        )
    for n, row in enumerate(rows):
        spans = [
            [axes[key].index(value)] if reads(row, key) else range(len(axes[key]))
            for key, value in zip(keys, place(row, keys), strict=True)
        ]
        for position in itertools.product(*spans):
            index[position] = n

    labels = {
        key: [
            ("" if dataset[key].dtype.kind in "OUT" else np.nan) if v is None else v for v in values
        ]
        for key, values in axes.items()
    }
    per_curve = [str(name) for name, array in dataset.coords.items() if array.dims == ("curve",)]
    constant = {k: rows[0][k] for k in per_curve if k not in keys and len(distinct(rows, k)) == 1}
    plain = dataset.drop_vars(per_curve).assign_coords(curve=range(len(rows)))
    if (index == len(rows)).any():
        plain = plain.reindex(curve=range(len(rows) + 1))
    result = plain.isel(curve=xr.DataArray(index, dims=keys)).drop_vars("curve")
    return result.assign_coords({k: v for k, v in constant.items() if k != "curve"} | labels)
