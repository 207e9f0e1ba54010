"""Datasets on disk. zarr reads a missing chunk as empty, so `load` looks for damage itself."""

import hashlib
import json
import shutil
import uuid
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.buffer.cpu import Buffer
from zarr.codecs import ZstdCodec
from zarr.storage import MemoryStore

from relaysim.common.errors import RelaysimError, check_format
from relaysim.files.atomic import write_whole
from relaysim.files.fingerprint import digest, folder_checksums
from relaysim.results import exports, views
from relaysim.results.dataset import FORMAT_VERSION
from relaysim.results.selections import whole

LAYOUT_VERSION = 3
"""How a store's files are laid out; see docs/results.md."""

_RECORD = "_checksums"  # a group, since zarr warns of any file that is not its own
_CHECKSUMS = ".checksums"  # the file in which layouts 1 and 2 keep them
_METADATA = (".zmetadata", "zarr.json")  # of zarr's formats 2 and 3


def _checksum(variable: xr.Variable) -> str:
    """Return a checksum of a variable's content, whichever chunks and codecs hold it."""
    values = variable.values
    if values.dtype.kind in "fc":
        values = np.where(np.isnan(values), np.nan, values)  # NaN has many bit patterns
    is_text = values.dtype.kind in "OTU"
    content = ascii(values.tolist()).encode() if is_text else values.tobytes()
    return digest(variable.dims, values.shape, variable.attrs, hashlib.sha256(content).hexdigest())


def _in_memory(folder: Path) -> MemoryStore:
    """Return a copy of a store. On disk, zarr takes twice as long for so many small files."""
    files = {
        path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()
    }
    return MemoryStore({name: Buffer.from_bytes(path.read_bytes()) for name, path in files.items()})


def _read(store: MemoryStore) -> xr.Dataset:
    """Read the arrays by their own metadata, since the consolidated copy may be out of date."""
    dataset: xr.Dataset = xr.open_zarr(store, chunks=None, consolidated=False).load()
    return dataset


def _write(dataset: xr.Dataset, folder: Path) -> None:
    """Write each array as one chunk, and then the record by which `load` checks them."""
    shared = {
        "chunk_key_encoding": {"name": "default", "separator": "."},  # no folder for each axis
        "compressors": [ZstdCodec(checksum=True)],  # so that a damaged chunk is never decoded
    }
    encoding = {name: {"chunks": array.shape} | shared for name, array in dataset.variables.items()}
    files: dict[str, Any] = {}
    store = MemoryStore(files)
    dataset.to_zarr(store, zarr_format=3, consolidated=False, encoding=encoding)
    written, root = _read(store), zarr.open_group(store)
    record: dict[str, Any] = {
        "layout_version": LAYOUT_VERSION,
        "variables": [[name, _checksum(written.variables[name])] for name in dataset.variables],
        "attributes": {key: root.attrs[key] for key in dataset.attrs},  # appending may drop them
    }
    root.create_group(_RECORD, attributes=record)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(store)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.to_bytes())


def save_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write a zarr store that appears whole or not at all."""
    dataset = dataset.drop_encoding()
    dataset.attrs = {key: value for key, value in dataset.attrs.items() if key != views.ATTRIBUTE}
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    for abandoned in path.parent.glob(f".{path.name}*.tmp"):
        shutil.rmtree(abandoned, ignore_errors=True)
    try:
        _write(dataset, draft)
        shutil.rmtree(path, ignore_errors=True)
        draft.rename(path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def save(dataset: xr.Dataset, folder: str | Path) -> None:
    """Write a dataset as the workflow does: `data.zarr` for `load`, `data.csv` and `data.mat`.

    The folder is made if it is missing, and those three are replaced. A path that ends in `.zarr`
    gets that store alone.
    """
    dataset, folder = whole(dataset, "save"), Path(folder).expanduser()
    store = folder if folder.suffix == ".zarr" else folder / "data.zarr"
    if store.exists() and not any((store / name).is_file() for name in _METADATA):
        raise RelaysimError(f"{store} exists and is no dataset. Choose another folder.")
    save_dataset(dataset, store)
    if store != folder:
        write_whole(folder / "data.csv", exports.to_csv(dataset, folder.absolute().name))
        write_whole(folder / "data.mat", exports.to_mat(dataset))


def _recorded_checksums(store: Path, found: dict[str, str]) -> dict[str, str]:
    """Return the store's own checksums or, if it keeps none, those in the manifest beside it."""
    if (store / _CHECKSUMS).is_file():
        return dict(json.loads((store / _CHECKSUMS).read_bytes()))
    experiment = store.absolute().parent
    try:
        manifest = json.loads((experiment.parent / "report" / "manifest.json").read_bytes())
        prefix, outputs = f"{experiment.name}/{store.name}/", manifest["outputs"].items()
    except (OSError, ValueError, LookupError):
        return {}
    listed = {name.removeprefix(prefix): sha for name, sha in outputs if name.startswith(prefix)}
    # After an interrupted run, the manifest describes an earlier dataset.
    return listed if listed.get(".zmetadata") == found[".zmetadata"] else {}


def _compare(found: dict[str, str], recorded: dict[str, str]) -> None:
    for name, expected in recorded.items():
        if found.get(name) != expected:
            raise ValueError(f"{name} {'has changed' if name in found else 'is missing'}")


def _check_layout_1(store: Path) -> None:
    found = folder_checksums(store)
    _compare(found, _recorded_checksums(store, found))
    # Blosc trusts the length in a chunk's header, and would read past the end of a short one.
    for name, array in json.loads((store / ".zmetadata").read_bytes())["metadata"].items():
        if name.endswith(".zarray") and (array["compressor"] or {}).get("id") == "blosc":
            for chunk in (store / name).parent.glob("0*"):
                content = chunk.read_bytes()
                if len(content) < 16 or int.from_bytes(content[12:16], "little") != len(content):
                    raise ValueError(f"{chunk.relative_to(store)} is cut short")


def _check_chunks(store: Path, dataset: xr.Dataset) -> None:
    """Refuse a missing chunk, unless this is a user's copy, in which no empty chunk is written."""
    variables = {str(name): array for name, array in dataset.variables.items()}
    missing = [name for name in variables if not any((store / name).glob("0*"))]
    empty = [name for name, array in variables.items() if array.isnull().values.all()]
    if missing and set(empty) - set(missing):
        raise ValueError(f"the values of `{missing[0]}` are missing")


def _open_format_2(store: Path) -> xr.Dataset:
    attributes = json.loads((store / ".zmetadata").read_bytes())["metadata"][".zattrs"]
    check_format(store, attributes.get("format_version", 0), FORMAT_VERSION)
    _check_layout_1(store)
    dataset: xr.Dataset = xr.open_zarr(store, chunks=None, zarr_format=2, consolidated=True).load()
    if not (store / _CHECKSUMS).is_file():
        _check_chunks(store, dataset)
    return dataset


def _open_layout_3(store: Path, attributes: dict[str, Any]) -> xr.Dataset:
    record = json.loads((store / _RECORD / "zarr.json").read_bytes())["attributes"]
    saved = record["attributes"]
    check_format(store, record["layout_version"], LAYOUT_VERSION)
    check_format(store, saved.get("format_version", 0), FORMAT_VERSION)
    if digest(saved | attributes) != digest(attributes | saved):
        raise ValueError("its attributes have changed")
    dataset, recorded = _read(_in_memory(store)), dict(record["variables"])
    names = sorted(map(str, dataset.variables))
    _compare({n: _checksum(dataset.variables[n]) for n in names if n in recorded}, recorded)
    appended = [name for name in names if name not in recorded]
    return dataset[[*recorded, *appended]].assign_attrs(saved)


def _open_format_3(store: Path) -> xr.Dataset:
    """Read layout 3, layout 2, or a copy by `Dataset.to_zarr`, which has no checksums."""
    root = json.loads((store / "zarr.json").read_bytes())
    attributes, index = root["attributes"], root.get("consolidated_metadata") or {"metadata": {}}
    if _RECORD in index["metadata"] or (store / _RECORD).exists():
        return _open_layout_3(store, attributes)
    if layout_2 := (store / _CHECKSUMS).is_file():
        _compare(folder_checksums(store), json.loads((store / _CHECKSUMS).read_bytes())["files"])
    if "format_version" not in attributes:
        raise RelaysimError(f"{store} is not a dataset of relaysim. Try `xarray.open_zarr`.")
    check_format(store, attributes["format_version"], FORMAT_VERSION)
    if not layout_2 and not any(store.glob("*/zarr.json")):
        raise ValueError(f"{_CHECKSUMS} is missing")
    dataset: xr.Dataset = xr.open_zarr(store, chunks=None, consolidated=layout_2).load()
    return dataset


def _as_in_memory(dataset: xr.Dataset) -> xr.Dataset:
    """Drop zarr's encoding, and its type of text, with which `idxmin`, for one, fails."""
    texts = {
        name: xr.Variable(variable.dims, variable.values.astype(object), variable.attrs)
        for name, variable in dataset.variables.items()
        if variable.dtype.kind in "OT"
    }
    restored = xr.Dataset({**dataset.variables, **texts}, attrs=dataset.attrs)
    return restored.set_coords(list(dataset.coords)).drop_encoding()


def load(path: str | Path) -> xr.Dataset:
    """Read what the workflow, `save` or `Dataset.to_zarr` wrote. A damaged dataset is refused.

    Give an experiment's folder, or the zarr store itself.
    """
    path = Path(path).expanduser()
    store = path / "data.zarr" if (path / "data.zarr").is_dir() else path
    format_2, format_3 = ((store / name).is_file() for name in _METADATA)
    if not (format_2 or format_3):
        raise RelaysimError(f"{path} is not a finished dataset. Give results/<experiment>.")
    try:
        with warnings.catch_warnings():  # of files such as Snakemake's timestamp
            warnings.filterwarnings("ignore", "Object at .* is not recognized as a component")
            dataset = _open_format_2(store) if format_2 else _open_format_3(store)
    except RelaysimError:
        raise
    except (ValueError, LookupError, TypeError, RuntimeError, FileNotFoundError) as error:
        raise RelaysimError(
            f"{store} is damaged: {error}. Delete it and run the study again, which rebuilds it "
            "from the store."
        ) from None
    return _as_in_memory(dataset)
