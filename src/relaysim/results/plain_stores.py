"""Writing and reading our own stores without zarr, which takes ten times as long.

A dataset is over a hundred small arrays, each in one chunk or in none, and zarr's time goes by
their number. A dataset with anything but plain numbers, flags and text is left to zarr.
"""

import json
import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array

_LITTLE_ENDIAN = {"name": "bytes", "configuration": {"endian": "little"}}
_ZSTD = {"name": "zstd", "configuration": {"level": 0, "checksum": False}}
_SERIALISERS = {
    "float64": _LITTLE_ENDIAN,
    "int64": _LITTLE_ENDIAN,
    "bool": {"name": "bytes"},
    "string": {"name": "vlen-utf8", "configuration": {}},
}
_ZEROS = {"int64": 0, "bool": False, "string": ""}
_NAN = "AAAAAAAA+H8="  # as xarray writes it for `_FillValue`
_ADDED_BY_XARRAY = {"_FillValue", "coordinates"}
_PLAIN_ATTRIBUTES = {"long_name", "metric", "units"}


def _layout(data_type: str, shape: list[int]) -> dict[str, Any]:
    """Return the metadata that say how an array's bytes are stored."""
    return {
        "shape": shape,
        "data_type": data_type,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "codecs": [_SERIALISERS[data_type], _ZSTD],
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


def _chunk(name: Hashable, shape: list[int]) -> str:
    return f"{name}/c{'.0' * len(shape)}"


def _are_plain(attributes: Mapping[Any, Any]) -> bool:
    """Return whether xarray passes these attributes on as they are. Some units make it decode."""
    texts = all(isinstance(value, str) for value in attributes.values())
    return texts and set(attributes) <= _PLAIN_ATTRIBUTES and attributes.get("units", "dB") == "dB"


def _data_type(values: Array) -> str:
    if values.dtype.kind in "OT":
        return "string" if all(type(item) is str for item in values.flat) else "object"
    return str(values.dtype)


def _in_json(fill_value: object) -> object:
    if isinstance(fill_value, float) and not np.isfinite(fill_value):
        return json.dumps(fill_value)  # zarr spells them as JavaScript does, but as text
    return fill_value


def files(dataset: xr.Dataset, fill_values: Mapping[Hashable, Any]) -> dict[str, bytes] | None:
    """Return the files that `Dataset.to_zarr` would write, or None for an unusual dataset."""
    from numcodecs import VLenUTF8, Zstd

    variables, coordinates = dataset.variables, set(dataset.coords) - set(dataset.dims)
    names = [*variables, *dataset.dims, *dataset.attrs]
    if not (
        all(isinstance(name, str) and re.fullmatch(r"[a-zA-Z]\w*", name) for name in names)
        and all(type(value) in (str, int) for value in dataset.attrs.values())
        and "coordinates" not in dataset.attrs
    ):
        return None
    found, arrays, unattached = {}, {}, set(coordinates)
    for name in sorted(variables, key=str):
        variable = variables[name]
        values, shape, attributes = variable.values, list(variable.shape), dict(variable.attrs)
        data_type = _data_type(values)
        is_plain = isinstance(variable.dtype, np.dtype) and data_type in _SERIALISERS
        if not (is_plain and values.size and shape and _are_plain(attributes)):
            return None
        if name not in dataset.coords:
            own = {other for other in coordinates if set(variables[other].dims) <= {*variable.dims}}
            attributes |= {"coordinates": " ".join(sorted(map(str, own)))} if own else {}
            unattached -= own
        fill_value: Any = _ZEROS[data_type] if fill_values[name] is None else fill_values[name]
        empty = values == fill_value
        if data_type == "float64":
            attributes["_FillValue"] = _NAN
            empty = values.view(np.int64) == np.float64(fill_value).view(np.int64)  # for NaN and -0
        arrays[name] = _layout(data_type, shape) | {
            "fill_value": _in_json(fill_value),
            "attributes": attributes,
            "dimension_names": variable.dims,
        }
        if not empty.all():
            is_text = data_type == "string"
            raw = VLenUTF8().encode(values.astype(object).ravel()) if is_text else values.tobytes()
            found[_chunk(name, shape)] = bytes(Zstd(level=0).encode(raw))
    if unattached or not np.little_endian:
        return None
    group = {
        "attributes": dataset.attrs,
        "zarr_format": 3,
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
        "node_type": "group",
    }
    return found | {"zarr.json": json.dumps(group, indent=2).encode()}


def _is_plain(array: dict[str, Any]) -> bool:
    data_type, attributes = str(array.get("data_type")), array["attributes"]
    return (
        data_type in _SERIALISERS
        and _layout(data_type, array["shape"]).items() <= array.items()
        and attributes.get("_FillValue", _NAN) == _NAN
        and _are_plain({k: v for k, v in attributes.items() if k not in _ADDED_BY_XARRAY})
    )


def _values(store: Path, name: str, array: dict[str, Any]) -> Array:
    from numcodecs import VLenUTF8, Zstd

    shape, is_text = array["shape"], array["data_type"] == "string"
    dtype = np.dtypes.StringDType() if is_text else np.dtype(array["data_type"])
    chunk = store / _chunk(name, shape)
    if not chunk.exists():
        return np.full(shape, dtype.type(array["fill_value"]), dtype)
    raw = Zstd().decode(chunk.read_bytes())
    flat = VLenUTF8().decode(raw) if is_text else np.frombuffer(raw, dtype.newbyteorder("<"))
    return np.array(flat, dtype).reshape(shape)


def read(store: Path, metadata: dict[str, Any]) -> xr.Dataset | None:
    """Return what `xarray.open_zarr` would, or None for an unusual dataset.

    `metadata` is the store's `zarr.json`. Its files must have passed their checksums.
    """
    arrays = metadata["consolidated_metadata"]["metadata"]
    if "coordinates" in metadata["attributes"] or not all(map(_is_plain, arrays.values())):
        return None
    variables, coordinates = {}, set()
    for name, array in arrays.items():
        own = {k: v for k, v in array["attributes"].items() if k not in _ADDED_BY_XARRAY}
        coordinates.update(array["attributes"].get("coordinates", "").split())
        dimensions = array.get("dimension_names") or ()
        variables[name] = xr.Variable(dimensions, _values(store, name, array), own)
    if not coordinates <= set(variables):
        return None
    return xr.Dataset(variables, attrs=metadata["attributes"]).set_coords(coordinates)
