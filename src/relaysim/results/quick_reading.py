"""Reading a store of relaysim's own layout without zarr, which takes ten times as long.

A dataset is over a hundred small arrays, each in one chunk or in none, and zarr's time goes by
their number. Every figure, the claims and the report read datasets.
"""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array

_CODECS = {
    "float64": ["bytes", "zstd"],
    "int64": ["bytes", "zstd"],
    "bool": ["bytes", "zstd"],
    "string": ["vlen-utf8", "zstd"],
}
_NAN = "AAAAAAAA+H8="  # as xarray writes it for `_FillValue`
_NEEDS_DECODING = {"scale_factor", "add_offset", "missing_value", "calendar", "dtype", "_Unsigned"}


def _is_plain(array: dict[str, Any]) -> bool:
    attributes, codecs = array["attributes"], [codec["name"] for codec in array["codecs"]]
    return (
        codecs == _CODECS.get(str(array["data_type"]))
        and array["chunk_grid"]["configuration"]["chunk_shape"] == array["shape"]
        and attributes.get("_FillValue", _NAN) == _NAN
        and attributes.get("units", "dB") == "dB"  # others may be times
        and not _NEEDS_DECODING.intersection(attributes)
    )


def _values(folder: Path, array: dict[str, Any]) -> Array:
    from numcodecs import VLenUTF8, Zstd

    shape, is_text = array["shape"], array["data_type"] == "string"
    dtype = np.dtypes.StringDType() if is_text else np.dtype(array["data_type"])
    chunk = folder / ("c" + ".0" * len(shape))
    if not chunk.exists():
        return np.full(shape, dtype.type(array["fill_value"]), dtype)
    raw = Zstd().decode(chunk.read_bytes())
    flat = VLenUTF8().decode(raw) if is_text else np.frombuffer(raw, dtype.newbyteorder("<"))
    return np.array(flat, dtype).reshape(shape)


def read_quickly(store: Path, metadata: dict[str, Any]) -> xr.Dataset | None:
    """Return what `xarray.open_zarr` would, or None if a user has added an unusual variable.

    `metadata` is the store's `zarr.json`. Its files must have passed their checksums.
    """
    arrays = metadata["consolidated_metadata"]["metadata"]
    if not all(map(_is_plain, arrays.values())):
        return None
    attributes = dict(metadata["attributes"])
    variables, coordinates = {}, set(attributes.pop("coordinates", "").split())
    for name, array in arrays.items():
        own = {key: value for key, value in array["attributes"].items() if key != "_FillValue"}
        coordinates.update(own.pop("coordinates", "").split())
        dimensions = array.get("dimension_names") or ()
        variables[name] = xr.Variable(dimensions, _values(store / name, array), own)
    return xr.Dataset(variables, attrs=attributes).set_coords(coordinates)
