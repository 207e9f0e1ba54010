"""Files that released versions wrote must open, whole, for good. Never regenerate the samples."""

import shutil

import numpy as np
import pytest

import relaysim
from relaysim.codebooks.files import read_codebook
from relaysim.store import packs
from tests.support import ROOT


@pytest.fixture(scope="module")
def version_1(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format")
    shutil.unpack_archive(ROOT / "tests" / "data" / "format_1.zip", folder)
    return folder


def test_a_dataset_opens_and_can_be_judged_and_reshaped(version_1):
    found = relaysim.load(version_1 / "data.zarr")
    assert found.curve.values.tolist() == ["SR", "SVD-ZF"]
    assert found.ser.values == pytest.approx(found.symbol_errors.values / 12_000)
    assert found.group_sums.sel(tally="bit_errors").sum() == found.bit_errors.sum()
    verdict = relaysim.judge(found, kind="ordering", order=["SR", "SVD-ZF"], snr_range=[30, 30])
    assert verdict.verdict == "holds"
    assert relaysim.unstack(found).ser.sel(scheme="sr", snr_db=30) == found.ser[0, 1]


def test_codebooks_open(version_1):
    first, second = (read_codebook(version_1 / name) for name in ("book.npz", "book.mat"))
    assert first.entries.shape == (6, 6, 6)
    assert np.array_equal(first.entries, second.entries)
    assert (first.wins.sum(), second.held_out_wins.sum()) == (50, 10)


def test_a_pack_opens(version_1):
    records = packs.read_index(version_1 / "cells.pack")
    shapes = {packs.read_array(record).shape for record in records}
    assert (2, 20, 100) in shapes


def test_newer_formats_are_refused_with_advice(version_1, tmp_path):
    newer = relaysim.load(version_1 / "data.zarr")[["ser"]].assign_attrs(format_version=2)
    newer.reset_coords(drop=True).to_zarr(tmp_path / "data.zarr", zarr_format=2)
    np.savez(tmp_path / "book.npz", format_version=2, codebook=np.eye(2)[None])
    for read, name in ((relaysim.load, "data.zarr"), (relaysim.load_codebook, "book.npz")):
        with pytest.raises(relaysim.RelaysimError, match="Upgrade"):
            read(tmp_path / name)
