"""A store that colleagues share, on a disk that misbehaves, across upgrades."""

import errno
import json
import os
import shutil
import stat
import warnings
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from typer.testing import CliRunner

import relaysim
from relaysim.cache_commands import cache_app
from relaysim.files.atomic import write_whole
from relaysim.files.fingerprint import versions
from relaysim.store import origin, packs, upkeep
from relaysim.store import store as store_module
from relaysim.store.store import Store
from tests.support import ROOT


def add(folder, key, start=0):
    """Store one cell, which holds its start, and return the pack that it went to."""
    before = set(folder.glob("*.pack"))
    with Store(folder, ()) as store:
        store.put(key, start, start + 1, [5.0], np.array([[start]]))
    return min(set(folder.glob("*.pack")) - before)


def keys_in(folder):
    return sorted(r.header.key for pack in folder.glob("*.pack") for r in packs.read_index(pack))


def cache(*words):
    result = CliRunner().invoke(cache_app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def break_opening(monkeypatch, pack, number, times=10**9):
    """Have a pack fail to open. Permissions would not do it, since root may read anything."""
    real, failures = Path.open, iter(range(times))

    def opening(path, *arguments, **options):
        if path == pack and next(failures, None) is not None:
            raise OSError(number, os.strerror(number))
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", opening)


@pytest.mark.parametrize("number", [errno.EACCES, errno.ESTALE, errno.EIO])
@pytest.mark.parametrize("when", ["before opening", "after opening"])
def test_an_unreadable_pack_is_skipped_and_never_removed(tmp_path, monkeypatch, number, when):
    hidden = add(tmp_path, "hidden")
    add(tmp_path, "open", 7)
    store = Store(tmp_path, ["hidden", "open"])
    break_opening(monkeypatch, hidden, number)

    def read():
        reader = Store(tmp_path, ["hidden", "open"]) if when == "before opening" else store
        return reader.get("hidden", 0, 1, 5.0), reader.get("open", 7, 8, 5.0)

    with pytest.warns(UserWarning, match=f"{hidden.name}: {os.strerror(number)}"):
        assert read() == (None, 7)
    assert "1 cannot be read here" in cache("prune", tmp_path, "--older-than", 0, "--everyone")
    assert list(tmp_path.iterdir()) == [hidden]


def test_a_handle_that_is_stale_for_a_moment_costs_nothing(tmp_path, monkeypatch):
    break_opening(monkeypatch, add(tmp_path, "key", 3), errno.ESTALE, times=2)
    with warnings.catch_warnings(action="error"):
        assert Store(tmp_path, ["key"]).get("key", 3, 4, 5.0) == 3


def test_merging_under_a_strict_umask_hides_nothing_that_was_shared(tmp_path):
    for start in range(2):
        add(tmp_path, "shared", start).chmod(0o664)
    usual = os.umask(0o077)
    try:
        for start in range(60):
            add(tmp_path, "private", start)
        upkeep.prune(tmp_path)
    finally:
        os.umask(usual)
    modes = {
        (record.header.key, stat.S_IMODE(pack.stat().st_mode))
        for pack in tmp_path.iterdir()
        for record in packs.read_index(pack)
    }
    assert modes == {("shared", 0o664), ("private", 0o600)}
    assert (len(list(tmp_path.iterdir())), len(keys_in(tmp_path))) == (2, 62)


@pytest.mark.skipif(os.geteuid() != 0, reason="gives a file away")
def test_a_colleague_s_files_stay_theirs(tmp_path):
    theirs = add(tmp_path, "theirs")
    os.chown(theirs, 4321, 4321)
    upkeep.prune(tmp_path, days=0)
    assert theirs.exists()
    upkeep.prune(tmp_path, everyone=True)
    (merged,) = tmp_path.iterdir()
    assert (merged.stat().st_uid, merged.stat().st_gid) == (4321, 4321)


def test_pruning_drops_sound_cells_only_when_asked_and_only_one_s_own(tmp_path, monkeypatch):
    for user in ("grace", "ada"):
        monkeypatch.setenv("LOGNAME", user)
        add(tmp_path, f"{user} new")
        with monkeypatch.context() as patch:
            patch.setattr(store_module, "current_code", lambda: "another")
            add(tmp_path, f"{user} old")
    assert "2 cells are from other code" in cache("prune", tmp_path)
    cache("prune", tmp_path, "--outdated")
    assert keys_in(tmp_path) == ["ada new", "grace new", "grace old"]
    assert "2  grace" in cache("prune", tmp_path, "--older-than", 0)
    assert keys_in(tmp_path) == ["grace new", "grace old"]
    cache("prune", tmp_path, "--outdated", "--everyone")
    assert keys_in(tmp_path) == ["grace new"]


def test_pruning_an_edited_scheme_spares_a_colleague_s_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = (ROOT / "config" / "starter" / "my_scheme.py").read_text()
    Path("study.yaml").write_text("experiments: {a: {scheme: 'my_scheme.py:MyScheme'}}")

    def simulate(user, version, scheme="my_scheme.py:MyScheme"):
        """Return the number of cells that the run added."""
        monkeypatch.setenv("LOGNAME", user)
        Path("my_scheme.py").write_text(f"{source}\nVERSION = {version}\n")
        before = upkeep.contents(Path("store")).cells
        small = {"realizations": 10, "snr_db": 10, "engine": "numpy", "gain_bits": None}
        relaysim.simulate(scheme=scheme, cache="store", **small)
        return upkeep.contents(Path("store")).cells - before

    runs = [("grace", 1), ("ada", 2), ("ada", 2, "svd_zf"), ("ada", 3)]
    assert [simulate(*run) for run in runs] == [1, 1, 1, 1]
    cache("prune", "store", "--edited", "study.yaml")
    assert [simulate(*run) for run in runs] == [0, 1, 0, 0]


def test_an_upgrade_of_numpy_discards_nothing_and_is_reported(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(origin, "versions", lambda *_: {"numpy": "1.0"})
        add(tmp_path, "key", 2)
    assert "1  numpy 1.0" in cache("prune", tmp_path, "--outdated")
    with pytest.warns(UserWarning, match=f"with numpy 1.0. .* numpy {np.__version__}"):
        assert Store(tmp_path, ["key"]).get("key", 2, 3, 5.0) == 2


class Decoded(relaysim.Metric):
    libraries = ("decoder",)

    def measure(self, blocks):
        return np.ones(len(blocks.h1))


DECODED = {"scheme": "svd_zf", "engine": "numpy", "snr_db": 10, "metrics": [Decoded]}
LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


def install(folder, version):
    """Put a package called `decoder` in a folder, as pip would."""
    metadata = f"Name: decoder\nVersion: {version}\n"
    write_whole(folder / "decoder-0.dist-info" / "METADATA", metadata)
    versions.cache_clear()


def test_a_dataset_states_the_versions_that_computed_its_cells(tmp_path, monkeypatch):
    def stated(realizations, **more):
        settings = DECODED | {"realizations": realizations, "cache": tmp_path / "store"} | more
        return json.loads(relaysim.simulate(**settings).versions).get("decoder")

    install(tmp_path, "1.0")
    monkeypatch.syspath_prepend(tmp_path)
    assert stated(10) == "1.0"
    install(tmp_path, "2.0")
    with warnings.catch_warnings(action="error"):
        assert (stated(10, seed=1), stated(10, metrics=[])) == ("2.0", None)
    # The longer cell continues the old one, first as it is computed and then from the store.
    for realizations, expected in (10, "1.0"), (20, "1.0, 2.0"), (20, "1.0, 2.0"):
        with pytest.warns(UserWarning, match=r"with decoder 1\.0\. .* has decoder 2\.0, so"):
            assert stated(realizations) == expected


def test_a_worker_with_another_version_of_a_plug_in_s_library_is_refused(tmp_path, monkeypatch):
    install(tmp_path, "1.0")
    monkeypatch.syspath_prepend(tmp_path)
    with Client(processes=False, n_workers=1, **LOOPBACK) as client:
        submit = client.submit

        def upgrade_and_submit(task, **options):
            install(tmp_path, "2.0")
            return submit(task, **options)

        monkeypatch.setattr(client, "submit", upgrade_and_submit)
        with pytest.raises(relaysim.RelaysimError, match=r"other code: decoder is 2\.0, not 1\.0"):
            relaysim.simulate(client=client, realizations=10, **DECODED)


def test_pruning_leaves_a_pack_of_format_1_whole_and_in_its_format(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "data" / "format_1.zip", tmp_path)
    before = (tmp_path / "cells.pack").read_bytes()
    upkeep.prune(tmp_path)
    (after,) = tmp_path.glob("*.pack")
    assert after.read_bytes() == before


def test_the_sample_of_format_2_opens():
    (record,) = packs.read_index(ROOT / "tests" / "data" / "format_2.pack")
    assert record.header.origin == ("ada", "numpy 2.4.6", (("mine.py:Mine", "0123"),))
    assert packs.read_array(record).tolist() == [[1.0, 2.0], [3.0, 4.0]]
