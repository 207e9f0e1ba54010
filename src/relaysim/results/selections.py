"""Datasets as users hand them back: after `sel`, which may have dropped a dimension."""

import xarray as xr

from relaysim.common.errors import ConfigError

_OTHER_DIMENSIONS = ("snr_db", "user", "tally")


def with_dimensions(dataset: xr.Dataset, caller: str) -> xr.Dataset:
    """Return a dataset with `curve` and `snr_db` as its first dimensions."""
    if not isinstance(dataset, xr.Dataset):
        kind = type(dataset).__name__
        raise ConfigError(f"{caller} takes the dataset of one experiment, not a {kind}")
    if "curve" not in dataset.coords or "snr_db" not in dataset.coords:
        raise ConfigError(f"{caller} needs the coordinates `curve` and `snr_db`, so do not unstack")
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
    if not {"ser", "blocks", "group_sums", "efficiency"} <= set(dataset) or not {
        "user",
        "tally",
    } <= set(dataset.dims):
        raise ConfigError(f"{caller} needs all variables. Select along `curve` and `snr_db` only.")
    return dataset
