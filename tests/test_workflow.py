"""The pipeline from end to end, as its users run it."""

import json
import os
import random
import re
import shutil
import time
import warnings

import pytest
import xarray as xr
from pypdf import PdfReader

import relaysim
from relaysim.pipeline import lock
from relaysim.pipeline.plan import Plan
from relaysim.results.verification import compare
from relaysim.study.build import load_study
from tests.support import ROOT, manifest, run

pytestmark = pytest.mark.xdist_group("workflow")

LABEL = '=_50% & $x$ #é \\ "*a*" <b>'
SETTINGS = {"realizations": 1200, "index_bits": 2, "codebook": "msc"}
SETTINGS |= {"msc_candidates": 20, "msc_experiments": 300}
STUDY = f"""\
realizations: 1200
snr_db: 10:5:40
index_bits: 2
codebook: msc
msc_candidates: 20
msc_experiments: 300
experiments:
  first:
    title: '{LABEL}'
    curves: [sr, {{scheme: relay_mmse, label: '{LABEL}'}}]
  second:
    more_figures: {{bits: {{metric: ber}}}}
    curves: [{{scheme: sr, side_info_error: [0, 0.01]}}, svd_zf]
claims:
  - {{id: gain, statement: '{LABEL}', experiment: first, curve: '{LABEL}',
     against: SR, target: 0.1, claimed: 1}}
"""


def snakemake(folder, *more, cores=64, status=0, brief=False):
    options = "-s", ROOT / "Snakefile", "--cores", cores, "--configfile", "study.yaml"
    options += () if brief else ("--logger-relaysim-all",)
    return run("snakemake", *options, *more, cwd=folder, status=status)


def jobs_run(output):
    return sorted(re.findall(r"^Finished jobid: \d+ \(Rule: (?!all)(\w+)", output, re.MULTILINE))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes études")
    (folder / "study.yaml").write_text(STUDY)
    (folder / "shown.txt").write_text(snakemake(folder, brief=True))
    return folder


@pytest.fixture
def copy(built, tmp_path):
    """A finished build in a new place, without Snakemake's own memory of it."""
    shutil.copytree(built, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    return tmp_path / "copy"


def test_a_report_speaks_of_its_own_study_alone(tmp_path):
    study = {"realizations": 50, "snr_db": [0, 10], "experiments": {"a": {"scheme": "relay_mmse"}}}
    (tmp_path / "study.json").write_text(json.dumps(study))
    run("relaysim", "run", "study.json", cwd=tmp_path)
    pages = PdfReader(tmp_path / "results" / "report" / "report.pdf").pages
    text = " ".join(page.extract_text() for page in pages).lower()
    assert "simulation setup" in text
    assert [word for word in ("paper", "codebook", "quantiser", "claim") if word in text] == []


@pytest.mark.slow
def test_the_dataset_opens_plainly_and_is_what_simulate_returns(built):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_zarr(built / "results" / "first" / "data.zarr").load()
    direct = relaysim.simulate(
        curves=["sr", {"scheme": "relay_mmse", "label": LABEL}], snr_db="10:5:40", **SETTINGS
    )
    xr.testing.assert_identical(stored, direct)
    assert stored.attrs["format_version"] == 1
    assert not (built / "results" / "fig2_index_bits").exists()


@pytest.mark.slow
def test_a_shared_curve_is_computed_once(built):
    logs = (built / "results" / ".relaysim" / "logs" / "sweep").iterdir()
    assert (
        sum(int(re.search(r"Simulated (\d+)", log.read_text())[1]) for log in logs) == 4 * 7 * 1200
    )


@pytest.mark.slow
def test_a_run_shows_its_progress_the_verdicts_and_the_report_and_a_second_does_nothing(built):
    (claim,) = json.loads((built / "results" / "report" / "claims.json").read_text())
    measured = f"{claim['measured']:.2f} dB [{claim['low']:.2f}, {claim['high']:.2f}]"
    ending = [
        f"holds  {LABEL}",
        f"         measured {measured}; claimed ≥ 1 dB at SER 0.1",
        f"Start with {built}/results/report/report.pdf",
    ]
    lines = (built / "shown.txt").read_text().splitlines()
    others = [line for line in lines if not re.match(r"Using .*profile|relaysim: \d+%", line)]
    assert others == ending
    _, idle, *rest = snakemake(built, cores=1, brief=True).splitlines()
    assert idle.startswith("Nothing to be done")
    assert rest == ending


@pytest.mark.slow
def test_a_new_title_or_label_simulates_nothing(copy):
    (copy / "study.yaml").write_text(STUDY.replace("svd_zf]", "{scheme: svd_zf, label: New}]"))
    expected = ["aggregate", "illustrate", "manifest", "plot", "plot", "typeset"]
    assert jobs_run(snakemake(copy)) == expected
    assert "New" in relaysim.load(copy / "results" / "second").curve


@pytest.mark.slow
def test_content_decides_what_runs_and_which_figures_go_however_the_files_are_dated(copy):
    def misdate():
        chance = random.Random(0)
        for path in sorted((copy / "results").rglob("*")):
            os.utime(path, (time.time() + chance.uniform(-1e5, 1e5),) * 2)

    misdate()
    assert "Nothing to be done" in snakemake(copy)
    (mine := copy / "results" / "second" / "figure-mine.pdf").touch()
    misdate()
    edited = STUDY.replace("title: '", "title: 'A").replace("{bits: {metric: ber}}", "{}")
    (copy / "study.yaml").write_text(edited)
    assert jobs_run(snakemake(copy)) == ["manifest", "plot", "typeset"]
    assert list(mine.parent.glob("figure-*")) == [mine]


@pytest.mark.slow
def test_a_dry_run_shows_what_would_run_and_changes_nothing(copy):
    def files():
        return {path: path.stat().st_mtime_ns for path in (copy / "results").rglob("*")}

    for path, date in files().items():  # as an archive from a time zone ahead of ours has them
        os.utime(path, ns=(date + 10**13,) * 2)
    before = files()
    (copy / "study.yaml").write_text(STUDY.replace("title: '", "title: 'A"))
    counts = re.findall(r"^(\w+) +(\d+)$", snakemake(copy, "--dry-run"), re.MULTILINE)
    assert {rule for rule, _ in counts} == {"all", "manifest", "plot", "typeset", "total"}
    assert files() == before


@pytest.mark.slow
def test_damaged_outputs_are_rebuilt_from_the_store(built, copy):
    results = copy / "results"
    (results / "first" / "data.zarr" / "ser" / "c.0.0").unlink()
    (results / "second" / "figure.pdf").write_bytes(b"%PDF")
    (results / "report" / "claims.json").write_bytes(b"")
    (results / "report" / "manifest.json").unlink()
    (results / ".relaysim" / "specs" / "sweep" / "first.json").write_bytes(b"{")
    output = snakemake(copy)
    assert "Warning: results/first/data.zarr is not as it was built" in output
    assert manifest(results) == manifest(built / "results")
    assert sorted(results.rglob("*.pack")) == [
        copy / pack.relative_to(built) for pack in sorted(built.rglob("*.pack"))
    ]


@pytest.mark.slow
def test_an_exported_codebook_is_never_read_back(built, copy):
    (export,) = (copy / "results" / "_codebooks").glob("*/seed-0.npz")
    relaysim.save_codebook(export, relaysim.parts.random_codebook(6, 20)[::-1])
    verdict = run("relaysim", "verify", copy / "results", "--samples", 8, status=1)
    assert verdict.count(": identical") == 8
    assert "'SR" in verdict
    assert "CHANGED: _codebooks/" in verdict

    (copy / "study.yaml").write_text(STUDY.replace("10:5:40", "10:5:45"))
    snakemake(copy)
    true = relaysim.simulate(scheme="sr", snr_db=45, **SETTINGS)
    found = relaysim.load(copy / "results" / "first").sel(curve=["SR"], snr_db=[45])
    assert found.symbol_errors.item() == true.symbol_errors.item()
    for path in (export, copy / "results" / "report" / "tables" / "msc_win_rates.csv"):
        assert path.read_bytes() == (built / path.relative_to(copy)).read_bytes()


@pytest.mark.slow
def test_a_changed_setting_reruns_only_what_it_affects_and_changing_it_back_is_noticed(built, copy):
    (copy / "study.yaml").write_text(STUDY.replace("0.01]", "0.02]"))
    # The curve shares its designs with one in `first`, so both datasets follow the one sweep.
    expected = ["aggregate"] * 2 + ["claims", "illustrate", "manifest", *["plot"] * 3]
    expected += ["sweep", "typeset"]
    assert jobs_run(snakemake(copy)) == expected
    assert "Simulated 8400 blocks" in (copy / "results/.relaysim/logs/sweep/first.log").read_text()
    (copy / "study.yaml").write_text(STUDY)
    shutil.rmtree(copy / ".snakemake")
    assert jobs_run(snakemake(copy)) == expected
    assert manifest(copy / "results") == manifest(built / "results")


@pytest.mark.slow
def test_another_folder_core_count_and_command_give_the_same_bytes(built, tmp_path):
    (tmp_path / "study.yaml").write_bytes(STUDY.replace("\n", "\r\n").encode("utf-16"))
    run("relaysim", "run", tmp_path / "study.yaml", "--out", tmp_path / "out", "--cores", 1)
    ours, theirs = manifest(tmp_path / "out"), manifest(built / "results")
    assert ours == theirs
    assert {
        "report/report.pdf",
        "first/figure.png",
        "first/data.mat",
        "first/data.zarr/ser/c.0.0",
    } < set(ours["outputs"])
    assert str(tmp_path) not in json.dumps(ours)


@pytest.mark.slow
def test_the_report_shows_the_verdict_on_page_one_with_text_as_text(built):
    (claim,) = json.loads((built / "results" / "report" / "claims.json").read_text())
    assert (claim["id"], claim["claimed"], claim["verdict"]) == ("gain", 1, "holds")
    assert claim["low"] < claim["measured"] < claim["high"]
    text = PdfReader(built / "results" / "report" / "report.pdf").pages[0].extract_text()
    assert f"{claim['measured']:.2f} dB [{claim['low']:.2f}, {claim['high']:.2f}]" in text
    assert LABEL.replace(" ", "") in text.replace(" ", "")
    macros = (built / "results" / "report" / "macros.tex").read_text()
    assert rf"\newcommand{{\claimGainMeasured}}{{{claim['measured']:.2f}}}" in macros


@pytest.mark.slow
def test_the_html_report_has_captioned_figures(built):
    snakemake(built, "--report", "report.html")
    page = (built / "report.html").read_text()
    assert "with the block as the sampling unit" in page
    assert "*a*" in page
    assert "&lt;b&gt;" in page or "\\u0026lt;b" in page


def test_bad_settings_are_refused_before_any_job(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY + "snr_db: 3\n")
    assert "study.yaml:17: `snr_db` is also set at" in snakemake(tmp_path, status=2)
    (tmp_path / "study.yaml").write_text(STUDY)
    output = snakemake(tmp_path, "--config", "snr_db=[2,5, 7,5]", status=2)
    assert "decimal comma" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "parent",
    [
        'module sim:\n    snakefile: "{}"\n    config: dict(seed=1)\nuse rule * from sim',
        'configfile: "study.yaml"\ninclude: "{}"',
    ],
    ids=["module", "include"],
)
def test_another_workflow_s_config_is_refused_rather_than_ignored(tmp_path, parent):
    (tmp_path / "study.yaml").write_text("seed: 1")
    (tmp_path / "Snakefile").write_text(parent.format(ROOT / "Snakefile") + "\n")
    output = run("snakemake", "--dry-run", cwd=tmp_path, status=2)
    assert re.search(r"^Error: .* cannot be a `module`.* `relaysim run ", output, re.MULTILINE)


def test_a_folder_is_locked_under_any_name_but_its_copy_is_not(tmp_path, monkeypatch):
    monkeypatch.setenv(lock.HOLDER, "")
    (tmp_path / "link").symlink_to(tmp_path / "results")
    with lock.holding(tmp_path / "results"):
        with (
            pytest.raises(relaysim.RelaysimError, match="is building"),
            lock.holding(tmp_path / "link"),
        ):
            pass
        with lock.holding(shutil.copytree(tmp_path / "results", tmp_path / "copy")):
            assert lock.held(tmp_path / "copy")


@pytest.mark.slow
def test_verify_passes_a_build_and_names_a_changed_file(copy):
    assert run("relaysim", "verify", copy / "results", "--samples", 4).count(": identical") == 4
    (copy / "results" / "second" / "data.csv").write_text("edited")
    assert "CHANGED: second/data.csv" in run(
        "relaysim", "verify", copy / "results", "--samples", 0, status=1
    )


@pytest.mark.slow
def test_verify_never_draws_a_point_twice(built):
    lines = run("relaysim", "verify", built / "results", "--samples", 100).splitlines()
    points = [line for line in lines if line.endswith(": identical")]
    assert len(points) == len(set(points)) == 5 * 7


def test_verify_tells_rounding_from_chance_from_a_different_result():
    def point(**settings):
        return relaysim.simulate(
            **{"scheme": "svd_zf", "snr_db": 20, "realizations": 2000} | settings
        )

    stored = point()
    assert "last bits" in compare(stored, point(engine="numpy")).text
    assert "within the statistical error" in compare(stored, point(seed=1)).text
    different = compare(stored, point(hop2_noise_db=3))
    assert not different.ok
    assert "symbol_errors per block" in different.text
    assert not compare(stored.assign(ser=stored.ser / 2), stored).ok


def test_verify_takes_a_curve_with_fewer_metrics_and_users_than_its_experiment():
    small = {"snr_db": 20, "realizations": 100, "engine": "numpy"}
    curve = {"scheme": "svd_zf", "users": 4, "label": "Four"}
    both = relaysim.simulate(curves=[curve, {"scheme": "svd_zf", "metrics": ["rate"]}], **small)
    alone = relaysim.simulate(curves=[curve], **small)
    assert compare(both.sel(curve=["Four"]), alone).text == "identical"


@pytest.mark.slow
def test_plan_counts_what_is_cached(built):
    output = run("relaysim", "plan", "study.yaml", "--config", "realizations=5000", cwd=built)
    # 3 curves at 7 SNRs have 5 cells each, and the first of the 5 is whole.
    assert re.search(r"sweep first +3 +105 +21 +0\.0", output)


@pytest.mark.slow
def test_check_shows_what_was_set_and_the_rest_on_request(built):
    lines = run("relaysim", "check", "study.yaml", "--config", "seed=4", cwd=built).splitlines()
    assert len(lines) < 12
    assert {"realizations=1200", "seed=4"} < set(" ".join(lines[:2]).split())
    assert sum("side_info_error=0.01" in line for line in lines) == 1
    assert "modulation" not in "".join(lines)
    assert run("relaysim", "check", "study.yaml", "--all", cwd=built).count("modulation=qpsk") == 5


@pytest.mark.slow
def test_a_bare_command_says_that_it_takes_the_paper(built):
    output = run("relaysim", "check", cwd=built)
    assert re.match(r"No FILE .* preset `paper`.* relaysim check study.yaml\n", output)


def test_on_windows_simulate_works_and_run_points_to_wsl():
    code = """
import os, signal, sys, relaysim, relaysim.cli
del os.fork, signal.SIGHUP, signal.SIGKILL, signal.SIGCHLD, signal.pthread_kill
print(relaysim.simulate(scheme="svd_zf", snr_db=10, realizations=10, engine="numpy").blocks.item())
assert not [name for name in sys.modules if name.startswith(("relaysim.pipeline", "snakemake"))]
sys.platform, sys.argv = "win32", ["relaysim", "run"]
relaysim.cli.main()
"""
    output = run("python", "-u", "-c", code, status=2)
    assert re.fullmatch(r"10\nError: .* WSL\.\n", output)


def test_the_paper_has_ready_tasks_for_64_cores_from_the_start(tmp_path):
    plan = Plan(study=load_study(["paper"], {"results_dir": str(tmp_path)}))
    assert sum(plan.forecast(f"codebook/{name}").cells for name in plan.codebooks) > 4 * 64
    shards = {curve.design_key: curve.settings.realizations / 1000 for curve in plan.study.curves}
    assert sum(shards.values()) > 4 * 64
    assert len(plan.codebooks) == 7
