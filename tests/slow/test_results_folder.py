"""Results folders that have been disturbed, are in awkward places, or were built by the release."""

import os
import re
import shutil
import time

import numpy as np
import pytest

import relaysim
from relaysim.files.atomic import write_whole
from tests.faults import SCHEME
from tests.support import ROOT, manifest, run

pytestmark = pytest.mark.slow
BARE = ("snakemake", "-s", ROOT / "Snakefile", "--cores", 2, "--configfile", "study.yaml")
RUN = ("relaysim", "run", "study.yaml")
SHORT = ("--cores", 1, "--config", "realizations=3000")


def log_of(watched, job):
    return (watched.results / ".relaysim" / "logs" / f"{job}.log").read_text()


def damage_every_pack(store):
    for pack in store.glob("*.pack"):
        pack.write_bytes(pack.read_bytes()[:100])


def prune(store):
    run("relaysim", "cache", "prune", store, "--older-than", 0)


def builds_the_dataset(watched, *more):
    watched.succeeds(watched.start("--cores", 1, *more, pause=0, until="aggregate"))


def test_a_sweep_refills_a_store_that_was_lost_between_runs(watched):
    watched.resize(2000)
    builds_the_dataset(watched)
    for lose in (prune, damage_every_pack, shutil.rmtree):
        lose(watched.cache)
        if lose is shutil.rmtree:
            builds_the_dataset(watched)
            assert watched.computed() == 0  # nothing needs the store yet
        (watched.results / "watched" / "data.csv").unlink()
        builds_the_dataset(watched)
        assert "Simulated 2000 blocks" in log_of(watched, "sweep/watched"), lose
        assert watched.computed() == 2000, lose
        assert watched.dataset_is_undisturbed(), lose


def test_a_store_that_is_lost_between_two_jobs_is_refilled_by_the_second(watched):
    watched.resize(2000)
    watched.succeeds(watched.start("--cores", 1, pause=0))
    shutil.rmtree(watched.cache)
    second = "--", "watched/data.zarr", "--allowed-rules", "aggregate"
    watched.succeeds(watched.start(*second, pause=0, until=None))
    assert "Warning: The store has lost cells" in watched.log.read_text()
    assert watched.dataset_is_undisturbed()


def test_results_follow_a_changed_setting_when_their_times_are_lost_or_ahead_of_the_clock(watched):
    def date_all(seconds):
        for path in watched.results.rglob("*"):
            os.utime(path, (seconds, seconds))

    watched.resize(1000)
    builds_the_dataset(watched)
    watched.resize(2000)
    watched.succeeds(watched.start("--cores", 1, pause=0))  # which leaves the dataset behind
    date_all(1e9)
    builds_the_dataset(watched)
    assert watched.dataset_is_undisturbed()

    date_all(time.time() + 86_400)
    watched.resize(3000)
    builds_the_dataset(watched)
    assert watched.dataset_is_undisturbed()


def test_a_job_works_where_the_run_began_and_its_warning_is_shown_once(watched):
    (watched.folder / "note.txt").write_text("mind the gap")
    warning = '        __import__("warnings").warn(open("note.txt").read())\n        P, W ='
    (watched.folder / "watched.py").write_text(SCHEME.replace("        P, W =", warning))
    watched.succeeds(watched.start(*SHORT, pause=0))
    assert watched.log.read_text().count("Warning: mind the gap\n") == 1


def test_an_edited_comment_reruns_no_sweep(watched):
    watched.succeeds(watched.start(*SHORT, pause=0, until=None))
    before = log_of(watched, "sweep/watched")
    (watched.folder / "watched.py").write_text(f"# A remark.\n{SCHEME}")
    watched.succeeds(watched.start(*SHORT, pause=0, until=None))
    assert (watched.computed(), log_of(watched, "sweep/watched")) == (0, before)
    run("relaysim", "verify", watched.results)


WEIGHTED = """
import numpy as np
import relaysim
from lib.consts import SCALE
from relaysim import parts

class Weighted(relaysim.Scheme):
    class Options(relaysim.Options):
        weights: relaysim.File

    def design(self, batch, noise):
        P = SCALE * np.load(self.options.weights) * parts.equal_power(batch.link)
        W = parts.adjoint(batch.h1 @ batch.h2)
        W, gain = parts.at_full_power(W, parts.relay_covariance(batch, P), batch.link, noise)
        return relaysim.Design(precoder=P, relay=W, user_gain=gain)
"""


def test_an_artifact_holds_a_scheme_s_package_and_data_file(tmp_path):
    (study := tmp_path / "study" / "lib").mkdir(parents=True)
    (study / "__init__.py").touch()
    (study / "consts.py").write_text("SCALE = 0.9")
    study = study.parent
    (study / "weighted.py").write_text(WEIGHTED)
    np.save(study / "weights.npy", 0.8)
    curve = "{scheme: 'weighted.py:Weighted', options: {weights: weights.npy}}"
    (study / "study.yaml").write_text(f"realizations: 200\nexperiments: {{mine: {curve}}}")
    run(*RUN, "--artifact", cwd=study)
    shutil.unpack_archive(study / "results" / "report" / "artifact.tar.gz", tmp_path)

    moved = study.rename(tmp_path / "moved")
    assert ": identical" in run("relaysim", "verify", moved / "results")
    shutil.rmtree(moved)
    unpacked = tmp_path / "relaysim-artifact"
    assert ": identical" in run("relaysim", "verify", unpacked / "results")
    run(*RUN, "--out", "rebuilt", cwd=unpacked)
    assert manifest(unpacked / "rebuilt") == manifest(unpacked / "results")


def test_a_plug_in_s_library_is_in_the_artifact_and_its_upgrade_reruns_the_jobs(
    tmp_path, monkeypatch
):
    def install(version):
        write_whole(
            tmp_path / "site" / "antennas-0.dist-info" / "METADATA",
            f"Name: antennas\nVersion: {version}\n",
        )

    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    install("1.0+cpu")
    declared = WEIGHTED.replace("from lib.consts import SCALE", "SCALE = 1").replace(
        "    class Options", "    libraries = ('antennas',)\n\n    class Options"
    )
    (tmp_path / "weighted.py").write_text(declared)
    np.save(tmp_path / "weights.npy", 0.8)
    curve = "{scheme: 'weighted.py:Weighted', options: {weights: weights.npy}}"
    experiments = f"{{mine: {curve}, other: {{scheme: svd_zf}}}}"
    (tmp_path / "study.yaml").write_text(f"realizations: 200\nexperiments: {experiments}")
    run(*RUN, "--artifact", cwd=tmp_path)
    assert manifest(tmp_path / "results")["packages"]["antennas"] == "1.0+cpu"
    shutil.unpack_archive(tmp_path / "results" / "report" / "artifact.tar.gz", tmp_path)
    unpacked = tmp_path / "relaysim-artifact"
    assert (unpacked / "study-requirements.txt").read_text().splitlines()[1:] == ["antennas==1.0"]
    assert "-r study-requirements.txt" in run("make", "--dry-run", "install", cwd=unpacked)

    install("2.0")
    planned = run(*RUN, "--", "--dry-run", cwd=tmp_path)
    assert re.findall(r"log: .*/(sweep|aggregate)/(\w+)", planned) == [
        ("sweep", "mine"),
        ("aggregate", "mine"),
    ]


def test_a_run_needs_no_home(tmp_path, monkeypatch):
    (tmp_path / "study.yaml").write_text("realizations: 100\nexperiments: {a: {scheme: svd_zf}}")
    monkeypatch.setenv("HOME", str(tmp_path / "study.yaml" / "home"))  # not even root can make it
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "RELAYSIM_KERNEL_CACHE", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    assert not re.search("Traceback|Warning|writable", run(*RUN, cwd=tmp_path))
    assert relaysim.load(tmp_path / "results" / "a").blocks.max() == 100


def test_a_long_tmpdir_keeps_the_job_server(watched, monkeypatch):
    (long := watched.folder / ("t" * 120)).mkdir()
    monkeypatch.setenv("TMPDIR", str(long))
    watched.start("--cores", 1)
    family = watched.until_part_is_stored()
    (worker,) = (member for member in family if member.pid == int(watched.calls()[0][0]))
    assert "--serve" in worker.parent().cmdline()


def test_a_run_without_the_job_server_stops_and_resumes(watched, monkeypatch):
    monkeypatch.setenv("RELAYSIM_JOB_SERVER", "off")
    process = watched.start()
    assert not any("--serve" in member.cmdline() for member in watched.until_part_is_stored())
    process.terminate()
    assert process.wait(60) == 130
    watched.resumes()


@pytest.mark.skipif(os.geteuid() != 0, reason="mounts a read-only disk")
@pytest.mark.parametrize("command", [RUN, BARE], ids=["run", "bare"])
def test_a_read_only_results_folder_is_a_plain_error(watched, command):
    watched.results.mkdir()
    script = 'mount -t tmpfs -o ro tmpfs results && exec "$@"'
    watched.prefix = ["unshare", "-m", "sh", "-c", script, "sh"]
    assert watched.start(command=command).wait(120) == 2
    assert re.search(
        r"\nError: Cannot write to the results folder \S+results: Read-only .* --out .*\n$",
        "\n" + watched.log.read_text(),
    )


@pytest.mark.parametrize("command", [RUN, BARE], ids=["run", "bare"])
def test_a_results_folder_of_the_release_can_be_run_again(tmp_path, command):
    results = tmp_path / "results"
    shutil.unpack_archive(ROOT / "tests" / "data" / "results_0.1.0.zip", tmp_path)
    if command == BARE:  # Snakemake then keeps its records beside the results
        shutil.rmtree(results / ".snakemake")
        shutil.unpack_archive(ROOT / "tests" / "data" / "snakemake_0.1.0.zip", tmp_path)
    before = relaysim.load(results / "old")
    assert "Warning" not in run(*command, cwd=tmp_path)
    after = relaysim.load(results / "old")
    assert after.attrs["versions"] != before.attrs["versions"]
    assert (after.symbol_errors.values == before.symbol_errors.values).all()
    assert not {"receipts", "sweeps", "plans"} & set(os.listdir(results / ".relaysim"))
    assert "note: relaysim source" not in run("relaysim", "verify", results)
    assert "Nothing to be done" in run(*command, cwd=tmp_path)
