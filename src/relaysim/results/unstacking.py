"""Turning the settings that vary along `curve` into dimensions of their own."""

from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.errors import ConfigError
from relaysim.naming.grids import all_fit, axis_values, cells_of
from relaysim.naming.selectors import READS, distinct, require_setting, swept
from relaysim.results.dataset import coordinate, curve_rows


def _in_order(values: list[Any]) -> list[Any]:
    """Sort numbers, with null last. Names keep their order."""
    if any(isinstance(value, str) for value in values):
        return values
    return sorted(values, key=lambda value: np.inf if value is None else value)


def unstack(dataset: xr.Dataset, *settings: str) -> xr.Dataset:
    """Replace `curve` by one dimension for each swept setting, or for those that are named.

    Combinations that were not run are NaN. A curve that does not read a setting, such as a baseline
    for `index_bits`, is repeated along that dimension, but never over another curve. `scheme` is
    always a dimension unless others are named, so `.sel(scheme=...)` works for any dataset.
    """
    rows = curve_rows(dataset)
    keys = list(settings) or list(dict.fromkeys(["scheme", *swept(rows)]))
    for key in keys:
        require_setting(rows, key)
    axes = {key: _in_order(axis_values(rows, key)) for key in keys}
    if not all_fit(rows, axes):  # a baseline needs the value that it ignores
        axes = {key: _in_order(distinct(rows, key)) for key in keys}
    if not all_fit(rows, axes):
        raise ConfigError(
            f"{', '.join(keys)} do not tell all curves apart. Name more settings, or select first."
        )
    index = np.full([len(values) for values in axes.values()], len(rows))
    for cell, n in cells_of(rows, axes).items():
        index[tuple(map(list.index, axes.values(), cell))] = n

    per_curve = [str(name) for name, array in dataset.coords.items() if array.dims == ("curve",)]
    shared = [key for key in per_curve if key not in (*keys, "curve", READS)]
    constant = {key: rows[0][key] for key in shared if len(distinct(rows, key)) == 1}
    labels = {key: coordinate(key, values).tolist() for key, values in axes.items()}
    plain = dataset.drop_vars(per_curve).assign_coords(curve=range(len(rows)))
    if (index == len(rows)).any():
        plain = plain.reindex(curve=range(len(rows) + 1))
    result = plain.isel(curve=xr.DataArray(index, dims=keys)).drop_vars("curve")
    return result.assign_coords(constant | labels)
