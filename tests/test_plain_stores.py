"""Stores that are written and read without zarr, held to what xarray and zarr do."""

import json

import numpy as np
import pytest
import xarray as xr
from numcodecs import Zstd

import relaysim
from relaysim.results import plain_stores
from relaysim.results.storage import save_dataset

pytestmark = pytest.mark.filterwarnings("ignore:The data type")


def along(*values, dtype=None, **attributes):
    return xr.Variable("snr_db", np.array(values, dtype), attributes)


PLAIN = {
    "constant": along(-np.inf, -np.inf),
    "gaps": along(np.nan, 1),
    "nothing": along(np.nan, np.nan),
    "signs": along(0.0, -0.0),
    "large": along(2**62 + 1, 2**62 + 1),
    "flags": along(False, True),
    "texts": along("", "θ = 0", dtype=object),
    "turned": xr.Variable(("snr_db", "other"), np.arange(6.0).reshape(3, 2).T),
}
UNUSUAL = {
    "times": {"added": along(1, 2, dtype="datetime64[D]")},
    "durations": {"added": along(1, 2, units="days since 2000-01-01")},
    "narrow": {"added": along(1, 2, dtype=np.float32)},
    "complex": {"added": along(1j, 2)},
    "big-endian": {"added": along(1, 2, dtype=">f8")},
    "scaled": {"added": along(1, 2, scale_factor=0.5)},
    "masked": {"added": along(1, 2, _FillValue=2)},
    "scalar": {"added": 2.5, "note": "text"},
    "text with gaps": {"added": along("a", np.nan, dtype=object)},
    "a space": {"my own": along(1.0, 2.0)},
    "a lone coordinate": {"apart": ("other", [1, 2])},
}


@pytest.fixture(scope="module")
def dataset():
    schemes = ["svd_zf", "relay_mmse"]
    return relaysim.simulate(scheme=schemes, snr_db=[0, 10], realizations=10, engine="numpy")


def contents(store):
    chunks = {str(p.relative_to(store)): Zstd().decode(p.read_bytes()) for p in store.glob("*/c*")}
    return json.loads((store / "zarr.json").read_bytes()), chunks


def assert_same(ours, theirs):
    xr.testing.assert_identical(ours, theirs)
    for name, variable in theirs.variables.items():
        assert ours[name].dtype == variable.dtype, name


def test_plain_data_needs_no_zarr_and_gives_the_same_store(dataset, tmp_path, monkeypatch):
    dataset = dataset.assign(PLAIN)
    with monkeypatch.context() as patch:
        patch.delattr(xr, "open_zarr")
        patch.delattr(xr.Dataset, "to_zarr")
        relaysim.save(dataset, tmp_path / "ours.zarr")
        loaded = relaysim.load(tmp_path / "ours.zarr")
    xr.testing.assert_identical(loaded, dataset)
    assert_same(loaded, xr.open_zarr(tmp_path / "ours.zarr").load())
    assert loaded.ser.values.flags.writeable

    monkeypatch.setattr(plain_stores, "files", lambda *_: None)
    relaysim.save(dataset, tmp_path / "theirs.zarr")
    assert contents(tmp_path / "ours.zarr") == contents(tmp_path / "theirs.zarr")


@pytest.mark.parametrize("case", UNUSUAL)
def test_unusual_data_comes_back_as_through_zarr(dataset, tmp_path, monkeypatch, case):
    small = dataset[["ser"]].reset_coords(drop=True)
    small = (small.assign_coords if "coordinate" in case else small.assign)(UNUSUAL[case])
    save_dataset(small, tmp_path / "ours.zarr")
    monkeypatch.setattr(plain_stores, "files", lambda *_: None)
    save_dataset(small, tmp_path / "theirs.zarr")
    theirs = xr.open_zarr(tmp_path / "theirs.zarr").load()
    assert_same(relaysim.load(tmp_path / "ours.zarr"), theirs)
