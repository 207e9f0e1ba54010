"""Files that released versions wrote must open, whole, for good. Never regenerate the samples."""

import json
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

import relaysim
from relaysim.codebooks.files import read_codebook
from relaysim.files.fingerprint import folder_checksums
from relaysim.results.storage import save_dataset
from relaysim.results.verification import verify
from relaysim.store import packs
from tests.support import ROOT, manifest, run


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
    """A study's folder, as the first release built it."""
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


def sample(name, folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / f"{name}.zip", folder)
    return folder


@pytest.mark.parametrize(
    ("layout", "own_files"),
    [("layout_2", [".checksums"]), ("layout_3", ["ser/zarr.json", "_checksums/zarr.json"])],
)
def test_each_layout_holds_the_same_dataset_and_refuses_damage(
    version_1, tmp_path, layout, own_files
):
    store = sample(layout, tmp_path) / "data.zarr"
    first, found = relaysim.load(version_1 / "data.zarr"), relaysim.load(store)
    xr.testing.assert_identical(found, first)
    for dataset in (first, found):
        assert dataset.ser.idxmin("curve").sel(snr_db=30) == "SR"
    files = ["ser/c.0.0", "curve/c.0", *own_files]
    refuses_damage(store, [cut_short, flipped], ["zarr.json"])
    refuses_damage(store, [cut_short, flipped, Path.unlink], files)


def test_edited_attributes_and_a_newer_layout_are_refused(tmp_path):
    store = sample("layout_3", tmp_path) / "data.zarr"
    zarr.open_group(store).attrs["config"] = "[]"
    with pytest.raises(relaysim.RelaysimError, match="attributes have changed"):
        relaysim.load(store)
    zarr.open_group(store / "_checksums").attrs["layout_version"] = 4
    with pytest.raises(relaysim.RelaysimError, match="Upgrade"):
        relaysim.load(store)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """A dataset with some variables of a user's own, and the store that it was saved to."""
    schemes = ["svd_zf", "relay_mmse"]
    dataset = relaysim.simulate(scheme=schemes, snr_db=[0, 10], realizations=10, engine="numpy")
    dataset = dataset.assign(
        large=("snr_db", [2**62 + 1, 0]),
        notes=("snr_db", np.array(["", "θ = 0"], object)),
        phases=("snr_db", [1j, np.nan]),
        scalar=2.5,
    )
    store = tmp_path_factory.mktemp("simulated") / "data.zarr"
    relaysim.save(dataset, store)
    return dataset, store


def test_a_loaded_dataset_is_like_the_saved_one_and_gives_the_same_bytes(simulated, tmp_path):
    def described(dataset):
        variables = [(name, array.dtype) for name, array in dataset.variables.items()]
        indexes = {name: index.dtype for name, index in dataset.indexes.items()}
        return variables, indexes, list(dataset.dims)

    saved, store = simulated
    loaded = relaysim.load(store)
    xr.testing.assert_identical(loaded, saved)
    assert described(loaded) == described(saved)
    assert loaded.ser.idxmin("curve").identical(saved.ser.idxmin("curve"))
    relaysim.save(loaded, tmp_path / "again.zarr")
    assert folder_checksums(tmp_path / "again.zarr") == folder_checksums(store)


def test_zarr_and_xarray_can_read_and_extend_a_store(simulated, tmp_path):
    saved, store = simulated[0], shutil.copytree(simulated[1], tmp_path / "data.zarr")
    doubled = (2 * saved.ser).rename("doubled")
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        assert np.array_equal(zarr.open_array(store / "ser")[:], saved.ser)
        doubled.reset_coords(drop=True).to_zarr(store, mode="a")
        zarr.consolidate_metadata(store)
        xr.testing.assert_equal(xr.open_zarr(store, chunks=None), saved.assign(doubled=doubled))
    xr.testing.assert_identical(relaysim.load(store), saved.assign(doubled=doubled))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_appending_may_rewrite_the_coordinates_but_not_change_a_value(simulated, tmp_path):
    saved, store = simulated[0], shutil.copytree(simulated[1], tmp_path / "data.zarr")
    (2 * relaysim.load(store).ser).rename("doubled").to_zarr(store, mode="a")
    opened = xr.open_zarr(store, chunks=None)
    opened.assign(tripled=3 * opened.ser).to_zarr(store, mode="a")
    expected = saved.assign(doubled=2 * saved.ser, tripled=3 * saved.ser)
    xr.testing.assert_identical(relaysim.load(store), expected)
    zarr.open_array(store / "ser")[0, 0] = 0.5
    with pytest.raises(relaysim.RelaysimError, match="ser has changed"):
        relaysim.load(store)


def test_curves_that_differ_only_in_their_engine_merge_under_distinct_labels(tmp_path):
    old = relaysim.load(sample("results_first_intervals", tmp_path) / "results" / "few")
    new = relaysim.simulate(scheme="svd_zf", snr_db=15, realizations=10)
    labels = relaysim.merge([old, new]).curve.values.tolist()
    assert labels == ["SR", "SVD-ZF, engine = numpy", JOINT, "SVD-ZF, engine = simd"]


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
    assert output.count("corrected since 0.1.0, so not compared: `bicm_rate`") == 18
    assert "intervals are wider" not in output


JOINT = "Joint MMSE, K = 4, semi-analytic"


def verdicts(results):
    """Return the findings on the nine points of the sample `results_first_intervals`."""
    points = [(re.match(r"few, '(.*)' at (\d+) dB", f.text), f) for f in verify(results, 9)]
    return {(point[1], int(point[2])): finding for point, finding in points if point}


@pytest.mark.slow
def test_the_first_release_s_narrower_intervals_verify_and_are_named(tmp_path):
    found = verdicts(sample("results_first_intervals", tmp_path) / "results")
    assert [finding.ok for finding in found.values()] == [True] * 9
    assert re.search(r"today's intervals are wider.*`ber_high`", found[JOINT, 20].text)
    assert "wider" not in found["SR", 20].text


@pytest.mark.slow
def test_tampering_is_caught_even_with_new_checksums_but_a_correction_is_not(tmp_path):
    results = sample("results_first_intervals", tmp_path) / "results"
    dataset = relaysim.load(results / "few")
    tampered = {
        ("SR", 20): ("ser", 0.99),
        ("SR", 40): ("ber_low", 1.01),
        ("SR", 70): ("iterations", 2),
        ("SVD-ZF", 20): ("mse_high", 0.99),
        ("SVD-ZF", 40): ("mse_high", 1.01),  # which is still below today's limit
        ("SVD-ZF", 70): ("ser_high", 0),
        (JOINT, 20): ("user_ser_high", 0.99),
    }
    for point, (name, factor) in tampered.items():
        dataset[name].loc[point] *= factor
    dataset["iterations"].loc[JOINT, 40] = 1000
    dataset["group_sums"].loc[JOINT, 40, "iterations"] = 3000
    save_dataset(dataset, results / "few" / "data.zarr")
    found = verdicts(results)
    assert {point for point in found if not found[point].ok} == set(tampered)
    for point, (name, _) in tampered.items():
        assert f"DIFFERENT: `{name}`" in found[point].text
    assert "corrected since 0.1.0, so not compared: `iterations`" in found[JOINT, 40].text

    later = manifest(results)
    later["code"]["version"] = "0.3.0"
    (results / "report" / "manifest.json").write_text(json.dumps(later))
    assert "STATISTICALLY DIFFERENT: iterations" in verdicts(results)[JOINT, 40].text


def test_newer_formats_are_refused_with_advice(version_1, tmp_path):
    newer = relaysim.load(version_1 / "data.zarr")[["ser"]].assign_attrs(format_version=2)
    newer.reset_coords(drop=True).to_zarr(tmp_path / "data.zarr", zarr_format=2)
    np.savez(tmp_path / "book.npz", format_version=3, codebook=np.eye(2)[None])
    for read, name in ((relaysim.load, "data.zarr"), (relaysim.load_codebook, "book.npz")):
        with pytest.raises(relaysim.RelaysimError, match="Upgrade"):
            read(tmp_path / name)
