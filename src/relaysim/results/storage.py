"""Datasets on disk."""

import shutil
from pathlib import Path

import xarray as xr

from relaysim.common.errors import RelaysimError
from relaysim.results.dataset import FORMAT_VERSION


def save_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write a zarr store that appears whole or not at all."""
    draft = path.with_name(f".{path.name}.tmp")
    shutil.rmtree(draft, ignore_errors=True)
    try:
        # Format 3 warns about text coordinates, and about the timestamp that Snakemake adds.
        encoding = {name: {"chunks": array.shape} for name, array in dataset.variables.items()}
        dataset.to_zarr(
            draft, zarr_format=2, consolidated=True, encoding=encoding, write_empty_chunks=True
        )
        shutil.rmtree(path, ignore_errors=True)
        draft.rename(path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def load(path: str | Path) -> xr.Dataset:
    """Read an experiment's `data.zarr`, or the folder that holds it, into memory."""
    store = Path(path, "data.zarr") if Path(path, "data.zarr").is_dir() else Path(path)
    if not (store / ".zmetadata").is_file():
        raise RelaysimError(f"{path} is not a finished dataset. Give results/<experiment>.")
    dataset: xr.Dataset = xr.open_zarr(store, chunks=None, zarr_format=2, consolidated=True)
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        raise RelaysimError(f"{path} was written by a newer relaysim. Upgrade to read it.")
    # With the stored encoding, xarray would write text coordinates back in a form it cannot read.
    return dataset.load().drop_encoding()
