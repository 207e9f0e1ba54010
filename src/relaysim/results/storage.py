"""Datasets on disk. zarr reads a missing chunk as empty, so `load` looks for damage itself."""

import json
import shutil
import uuid
import warnings
from pathlib import Path
from typing import Any

import xarray as xr

from relaysim.common.errors import RelaysimError
from relaysim.files.atomic import write_whole
from relaysim.results import exports, plain_stores, views
from relaysim.results.checksums import folder_checksums
from relaysim.results.dataset import FORMAT_VERSION
from relaysim.results.selections import whole

LAYOUT_VERSION = 2
"""How a store's files are laid out. Layout 1 is zarr's format 2, with three files for an array."""

_CHECKSUMS = ".checksums"
_METADATA = (".zmetadata", "zarr.json")  # of zarr's formats 2 and 3


def _encoding(array: xr.Variable) -> dict[str, object]:
    """Ask for one chunk, or for none if the array's one value can stand in the metadata."""
    values = array.values.ravel()
    constant = values.size and values.dtype.kind in "biufOT" and (values == values[0]).all()
    return {
        "chunks": array.shape,
        "chunk_key_encoding": {"name": "default", "separator": "."},  # and no nested folders
        **({"fill_value": float("nan")} if values.dtype.kind == "f" else {}),
        **({"fill_value": values[:1].tolist()[0]} if constant else {}),
    }


def _store_files(dataset: xr.Dataset) -> dict[str, bytes]:
    """Return a store of zarr's format 3 in few files, since clusters limit their number.

    The top `zarr.json` describes every array, so the arrays' own copies are left out.
    """
    encoding = {name: _encoding(array) for name, array in dataset.variables.items()}
    fill_values = {name: own.get("fill_value") for name, own in encoding.items()}
    if plain := plain_stores.files(dataset, fill_values):
        return plain
    files: dict[str, Any] = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        dataset.to_zarr(
            files, zarr_format=3, consolidated=True, encoding=encoding, write_empty_chunks=False
        )
    return {name: files[name].to_bytes() for name in files if not name.endswith("/zarr.json")}


def save_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write a zarr store that appears whole or not at all, with the checksums of its files."""
    dataset = dataset.drop_encoding()
    dataset.attrs = {key: value for key, value in dataset.attrs.items() if key != views.ATTRIBUTE}
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    for abandoned in path.parent.glob(f".{path.name}*.tmp"):
        shutil.rmtree(abandoned, ignore_errors=True)
    try:
        for name, content in _store_files(dataset).items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
        record = {"layout_version": LAYOUT_VERSION, "files": folder_checksums(draft)}
        (draft / _CHECKSUMS).write_text(json.dumps(record, indent=0))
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
    """Return the store's own checksums or, as release 0.1.0 kept none, those in its manifest."""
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


def _check_version(store: Path, found: int, newest: int) -> None:
    if found > newest:
        raise RelaysimError(f"{store} was written by a newer relaysim. Upgrade to read it.")


def _open_format_2(store: Path) -> xr.Dataset:
    attributes = json.loads((store / ".zmetadata").read_bytes())["metadata"][".zattrs"]
    _check_version(store, attributes.get("format_version", 0), FORMAT_VERSION)
    _check_layout_1(store)
    dataset: xr.Dataset = xr.open_zarr(store, chunks=None, zarr_format=2, consolidated=True).load()
    if not (store / _CHECKSUMS).is_file():
        _check_chunks(store, dataset)
    return dataset


def _open_format_3(store: Path) -> xr.Dataset:
    """Read our own store, or a copy by `Dataset.to_zarr`, which has no checksums."""
    if ours := (store / _CHECKSUMS).is_file():
        record = json.loads((store / _CHECKSUMS).read_bytes())
        _check_version(store, record["layout_version"], LAYOUT_VERSION)
        _compare(folder_checksums(store), record["files"])
    metadata = json.loads((store / "zarr.json").read_bytes())
    attributes = metadata["attributes"]
    if "format_version" not in attributes:
        raise RelaysimError(f"{store} is not a dataset of relaysim. Try `xarray.open_zarr`.")
    _check_version(store, attributes["format_version"], FORMAT_VERSION)
    if not ours and not any(store.glob("*/zarr.json")):
        raise ValueError(f"{_CHECKSUMS} is missing")
    dataset = plain_stores.read(store, metadata) if ours else None
    if dataset is None:
        dataset = xr.open_zarr(store, chunks=None, consolidated=ours).load()
    return dataset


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
        dataset = _open_format_2(store) if format_2 else _open_format_3(store)
    except (ValueError, LookupError, TypeError, RuntimeError) as error:
        raise RelaysimError(
            f"{store} is damaged: {error}. Delete it and run the study again, which rebuilds it "
            "from the store."
        ) from None
    # With the stored encoding, xarray would write text coordinates back in a form it cannot read.
    return dataset.drop_encoding()
