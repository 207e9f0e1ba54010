"""The pipeline from end to end, as its users run it."""

import json
import re
import shutil
import warnings

import numpy as np
import pytest
import xarray as xr
from pypdf import PdfReader

import relaysim
from relaysim.pipeline.forecast import forecast
from relaysim.pipeline.plan import Plan
from relaysim.pipeline.verification import compare
from relaysim.study.build import load_study
from tests.support import ROOT, manifest, run

pytestmark = pytest.mark.xdist_group("workflow")

LABEL = '=_50% & $x$ #é \\ "*a*" <b>'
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
    curves: [{{scheme: sr, side_info_error: [0, 0.01]}}, svd_zf]
claims:
  - {{id: gain, statement: '{LABEL}', experiment: first, curve: '{LABEL}',
     against: SR, target: 0.1, claimed: 1}}
"""


def snakemake(folder, *more, cores=64, status=0):
    options = "-s", ROOT / "Snakefile", "--cores", cores, "--configfile", "study.yaml"
    return run("snakemake", *options, *more, cwd=folder, status=status)


def jobs_run(output):
    return sorted(re.findall(r"^Finished jobid: \d+ \(Rule: (?!all)(\w+)", output, re.MULTILINE))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes études")
    (folder / "study.yaml").write_text(STUDY)
    snakemake(folder)
    return folder


@pytest.fixture
def copy(built, tmp_path):
    """A finished build in a new place, without Snakemake's own memory of it."""
    shutil.copytree(built, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    return tmp_path / "copy"


def test_the_dataset_opens_plainly_and_is_what_simulate_returns(built):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_zarr(built / "results" / "first" / "data.zarr").load()
    direct = relaysim.simulate(
        curves=["sr", {"scheme": "relay_mmse", "label": LABEL}],
        realizations=1200,
        snr_db="10:5:40",
        index_bits=2,
        codebook="msc",
        msc_candidates=20,
        msc_experiments=300,
    )
    xr.testing.assert_identical(stored, direct)
    assert stored.attrs["format_version"] == 1
    assert not (built / "results" / "fig2_index_bits").exists()


def test_a_shared_curve_is_computed_once(built):
    logs = (built / "results" / ".relaysim" / "logs" / "sweep").iterdir()
    assert (
        sum(int(re.search(r"Simulated (\d+)", log.read_text())[1]) for log in logs) == 4 * 7 * 1200
    )


def test_a_second_run_does_nothing(built):
    assert "Nothing to be done" in snakemake(built, cores=1)


def test_a_new_title_or_label_simulates_nothing(copy):
    (copy / "study.yaml").write_text(STUDY.replace("svd_zf]", "{scheme: svd_zf, label: New}]"))
    expected = ["aggregate", "claims", "illustrate", "manifest", "plot", "typeset"]
    assert jobs_run(snakemake(copy)) == expected
    assert "New" in relaysim.load(copy / "results" / "second").curve
    (copy / "study.yaml").write_text(
        (copy / "study.yaml").read_text().replace("title: '", "title: 'A")
    )
    assert jobs_run(snakemake(copy)) == ["manifest", "plot", "typeset"]


def test_a_changed_setting_reruns_only_what_it_affects_and_changing_it_back_is_noticed(built, copy):
    (copy / "study.yaml").write_text(STUDY.replace("0.01]", "0.02]"))
    expected = ["aggregate", "claims", "illustrate", "manifest", "plot", "sweep", "typeset"]
    assert jobs_run(snakemake(copy)) == expected
    assert "Simulated 8400 blocks" in (copy / "results/.relaysim/logs/sweep/first.log").read_text()
    (copy / "study.yaml").write_text(STUDY)
    shutil.rmtree(copy / ".snakemake")
    assert jobs_run(snakemake(copy)) == expected
    assert manifest(copy / "results") == manifest(built / "results")


def test_another_folder_core_count_and_command_give_the_same_bytes(built, tmp_path):
    (tmp_path / "study.yaml").write_bytes(STUDY.replace("\n", "\r\n").encode("utf-16"))
    run("relaysim", "run", tmp_path / "study.yaml", "--out", tmp_path / "out", "--cores", 1)
    ours, theirs = manifest(tmp_path / "out"), manifest(built / "results")
    assert ours == theirs
    assert {
        "report/report.pdf",
        "first/figure.png",
        "first/data.mat",
        "first/data.zarr/ser/0.0",
    } < set(ours["outputs"])
    assert str(tmp_path) not in json.dumps(ours)


def test_the_report_shows_the_verdict_on_page_one_with_text_as_text(built):
    (claim,) = json.loads((built / "results" / "report" / "claims.json").read_text())
    assert (claim["id"], claim["claimed"], claim["verdict"]) == ("gain", 1, "holds")
    assert claim["low"] < claim["measured"] < claim["high"]
    text = PdfReader(built / "results" / "report" / "report.pdf").pages[0].extract_text()
    assert f"{claim['measured']:.2f} dB [{claim['low']:.2f}, {claim['high']:.2f}]" in text
    assert LABEL.replace(" ", "") in text.replace(" ", "")
    macros = (built / "results" / "report" / "macros.tex").read_text()
    assert rf"\newcommand{{\claimGainMeasured}}{{{claim['measured']:.2f}}}" in macros


def test_the_html_report_has_captioned_figures(built):
    snakemake(built, "--report", "report.html")
    page = (built / "report.html").read_text()
    assert "with the block as the sampling unit" in page
    assert "*a*" in page
    assert "&lt;b&gt;" in page or "\\u0026lt;b" in page


def test_bad_settings_are_refused_before_any_job(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY + "snr_db: 3\n")
    assert "study.yaml:16: `snr_db` is also set at" in snakemake(tmp_path, status=2)
    (tmp_path / "study.yaml").write_text(STUDY)
    output = snakemake(tmp_path, "--config", "snr_db=[2,5, 7,5]", status=2)
    assert "decimal comma" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_verify_passes_a_build_and_names_a_changed_file(copy):
    assert run("relaysim", "verify", copy / "results", "--samples", 4).count(": identical") == 4
    (copy / "results" / "second" / "data.csv").write_text("edited")
    assert "CHANGED: second/data.csv" in run(
        "relaysim", "verify", copy / "results", "--samples", 0, status=1
    )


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


def test_plan_counts_what_is_cached(built):
    output = run("relaysim", "plan", "study.yaml", "--config", "realizations=5000", cwd=built)
    assert re.search(r"sweep first +3 +10 +2 +0\.0", output)


def test_the_paper_has_ready_tasks_for_64_cores_from_the_start(tmp_path):
    study = load_study(["paper"], {"results_dir": str(tmp_path)})
    lines = forecast(study)
    for stage in ("codebook", "sweep"):
        assert sum(line.shards for line in lines if line.job.startswith(stage)) > 4 * 64
    assert len([job for job in Plan.of(study).jobs if job.rule == "codebook"]) == 7


def test_an_edit_to_numerical_code_recomputes_what_depends_on_it_and_no_more(tmp_path):
    shutil.copytree(ROOT / "src" / "relaysim", tmp_path / "relaysim")
    code = (
        "from relaysim.study.build import curves_from_keywords as curves;"
        "print(*(c.key for c in curves({'scheme': ['sr', 'svd_zf', 'svd_rzf']})))"
    )

    def keys_after_editing(name):
        with (tmp_path / "relaysim" / name).open("a") as file:
            file.write("\nEDITED = True\n")
        return np.array(run("python", "-c", code, cwd=tmp_path).split())

    before = np.array(run("python", "-c", code, cwd=ROOT).split())
    for name, changed in {
        "report/drawing.py": [False, False, False],
        "schemes/builtin/svd_zf.py": [False, True, False],
        "schemes/modes.py": [False, True, True],
        "kernels/simd/linalg.py": [True, True, True],
        "link/modulation.py": [True, True, True],
    }.items():
        after = keys_after_editing(name)
        assert (after != before).tolist() == changed, name
        before = after
