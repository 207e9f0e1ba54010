"""The README's verdict figures, against those that the presets give."""

import re

import pytest

import relaysim
from relaysim.execution.pool import Pool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import open_sweep
from relaysim.kernels.cpu import target_cpu
from relaysim.naming.selectors import comparisons
from relaysim.results.dataset import build_dataset
from relaysim.store.store import Store
from relaysim.study.build import load_study
from relaysim.study.rows import curve_row
from tests.support import ROOT

pytestmark = pytest.mark.slow

MEASURED_ON = "znver4"
QUOTED = [  # in the README's order
    *(("beyond", name) for name in ("vp-mmse", "vp-qam", "vp-user-gain", "vp-qam-user-gain")),
    *(("paper", name) for name in ("fig3-msc", "fig4-mmse", "fig5-mmse", "fig4-hop2", "fig5-hop2")),
    *(("paper", name) for name in ("fig4-zf", "fig5-zf", "fig6-gain", "fig7-ber")),
]
NUMBER = r"(-?\d+\.\d+)"


def printed():
    """Return each quoted claim's line in the README, and its three numbers as they stand there."""
    lines = (ROOT / "README.md").read_text().replace("−", "-").splitlines()
    pattern = re.compile(rf"{NUMBER}(?: dB)? \[{NUMBER}, {NUMBER}\]")
    found = [(line, numbers) for line in lines for numbers in pattern.findall(line)]
    assert len(found) == len(QUOTED), "name the claim behind each of the README's intervals"
    return dict(zip(QUOTED, found, strict=True))


def judged(preset, name, cache):
    """Judge a claim as a build does, from only the curves that it compares."""
    study = load_study([preset])
    claim = next(claim for claim in study.claims if claim.id == name)
    curves = study.experiment(claim.experiment).curves
    (pair,) = comparisons(claim, [curve_row(curve) for curve in curves])
    curves = [c for c in curves if any(c.label == row["curve"] for rows in pair for row in rows)]
    with Store(cache, store_keys(curves)) as store:
        dataset = build_dataset(curves, open_sweep(curves, store, Pool()).run(Pool()))
    return relaysim.judge(dataset, **claim.model_dump())


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.mark.parametrize(("preset", "name"), QUOTED)
def test_a_figure_is_that_of_a_build(preset, name, cache):
    line, numbers = printed()[preset, name]
    verdict = judged(preset, name, cache)
    # Another CPU rounds differently. That can change a decision, or an entry of a trained codebook.
    slack = 0 if target_cpu()[0] == MEASURED_ON else (verdict.high - verdict.low) / 2
    for text, value in zip(numbers, (verdict.measured, verdict.low, verdict.high), strict=True):
        rounding = 0.5 * 10 ** -len(text.partition(".")[2])
        assert float(text) == pytest.approx(value, abs=rounding + slack), verdict
    if line.startswith("|"):
        assert line.split("|")[-2].strip().startswith(verdict.verdict)
    else:
        assert verdict.verdict == "holds"
