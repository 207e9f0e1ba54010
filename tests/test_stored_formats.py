"""Files that released versions wrote must open, whole, for good. Never regenerate the samples."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import relaysim
from relaysim.codebooks.files import read_codebook
from relaysim.results.storage import save_dataset
from relaysim.store import packs
from tests.support import ROOT, run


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


def cut_short(chunk):
    chunk.write_bytes(chunk.read_bytes()[:-5])


def flipped(chunk):
    content = bytearray(chunk.read_bytes())
    content[-3] ^= 1
    chunk.write_bytes(content)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """A study's folder, as release 0.1.0 built it."""
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(ROOT / "tests" / "data" / "results_0.1.0.zip", folder)
    return folder


def refuses_damage(store, damages, files=("ser/0.0", "blocks/0.0", "curve/0")):
    for chunk in (store / name for name in files):
        for damage in damages:
            whole = chunk.read_bytes()
            damage(chunk)
            with pytest.raises(relaysim.RelaysimError, match=r"data\.zarr is damaged: .* again"):
                relaysim.load(store)
            chunk.write_bytes(whole)
    assert relaysim.load(store).ser.notnull().all()


def test_a_damaged_dataset_is_refused(version_1, tmp_path):
    save_dataset(relaysim.load(version_1 / "data.zarr"), tmp_path / "data.zarr")
    files = "ser/c.0.0", "curve/c.0", "zarr.json", ".checksums"
    refuses_damage(tmp_path / "data.zarr", [cut_short, flipped], files)
    refuses_damage(tmp_path / "data.zarr", [Path.unlink], set(files) - {"zarr.json"})


def test_layout_2_holds_the_same_dataset_in_a_fifth_of_the_files(version_1, tmp_path):
    def files(store):
        return sum(path.is_file() for path in store.rglob("*"))

    old = relaysim.load(version_1 / "data.zarr")
    shutil.unpack_archive(ROOT / "tests" / "data" / "layout_2.zip", tmp_path)
    save_dataset(old, tmp_path / "now.zarr")
    xr.testing.assert_identical(relaysim.load(tmp_path / "data.zarr"), old)
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "now.zarr").load(), old)
    assert 5 * files(tmp_path / "now.zarr") < files(version_1 / "data.zarr")
    record = tmp_path / "now.zarr" / ".checksums"
    record.write_text(record.read_text().replace('"layout_version": 2', '"layout_version": 3'))
    with pytest.raises(relaysim.RelaysimError, match="Upgrade"):
        relaysim.load(tmp_path / "now.zarr")


def test_a_damaged_dataset_of_the_release_is_refused(version_1, released):
    refuses_damage(released / "results" / "old" / "data.zarr", [Path.unlink, cut_short, flipped])
    # Away from its manifest, it has no checksums.
    refuses_damage(version_1 / "data.zarr", [Path.unlink, cut_short])


def test_a_copy_without_its_empty_chunks_is_not_taken_for_damaged(version_1, tmp_path):
    dataset = relaysim.load(version_1 / "data.zarr")
    dataset.to_zarr(tmp_path / "copy.zarr", zarr_format=2, write_empty_chunks=False)
    assert relaysim.load(tmp_path / "copy.zarr").ser.equals(dataset.ser)


def test_a_results_folder_of_the_release_verifies(released):
    output = run("relaysim", "verify", released / "results", "--samples", 6)
    assert len(re.findall(r"^old, '.*' at \d+ dB: ", output, re.MULTILINE)) == 6


def test_a_results_folder_of_the_second_release_verifies(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "data" / "results_second_release.zip", tmp_path)
    output = run("relaysim", "verify", tmp_path / "results", "--samples", 24)
    assert len(re.findall(r"^(?:second|wider), '.*' at \d+ dB: ", output, re.MULTILINE)) == 24


def test_newer_formats_are_refused_with_advice(version_1, tmp_path):
    newer = relaysim.load(version_1 / "data.zarr")[["ser"]].assign_attrs(format_version=2)
    newer.reset_coords(drop=True).to_zarr(tmp_path / "data.zarr", zarr_format=2)
    np.savez(tmp_path / "book.npz", format_version=2, codebook=np.eye(2)[None])
    for read, name in ((relaysim.load, "data.zarr"), (relaysim.load_codebook, "book.npz")):
        with pytest.raises(relaysim.RelaysimError, match="Upgrade"):
            read(tmp_path / name)
