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

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("readme")]  # they share a store

MEASURED_ON = "znver4"
# In the README's order, each with the SNRs between which its switched curves reach the target.
QUOTED = {
    ("beyond", "vp-mmse"): (14, 18),
    ("beyond", "vp-qam"): (20, 24),
    ("beyond", "vp-user-gain"): (14, 18),
    ("beyond", "vp-qam-user-gain"): (20, 24),
    ("paper", "fig3-msc"): (25, 30),
    ("paper", "fig4-mmse"): (25, 30),
    ("paper", "fig5-mmse"): (22.5, 27.5),
    ("paper", "fig4-hop2"): (25, 30),
    ("paper", "fig5-hop2"): (22.5, 27.5),
    ("paper", "fig4-zf"): (25, 30),
    ("paper", "fig5-zf"): (22.5, 27.5),
    ("paper", "fig6-gain"): (20, 25),
    ("paper", "fig7-ber"): (20, 27.5),
}
NUMBER = r"(-?\d+\.\d+)"


def printed():
    """Return each quoted claim's line in the README, and its three numbers as they stand there."""
    lines = (ROOT / "README.md").read_text().replace("−", "-").splitlines()
    pattern = re.compile(rf"{NUMBER}(?: dB)? \[{NUMBER}, {NUMBER}\]")
    found = [(line, numbers) for line in lines for numbers in pattern.findall(line)]
    assert len(found) == len(QUOTED), "name the claim behind each of the README's intervals"
    return dict(zip(QUOTED, found, strict=True))


def between(curve, lowest, highest):
    """Return a curve with fewer points. A gap depends only on those around the crossing."""
    snrs = tuple(snr_db for snr_db in curve.settings.snr_db if lowest <= snr_db <= highest)
    return curve.model_copy(update={"settings": curve.settings.model_copy(update={"snr_db": snrs})})


def judged(preset, name, cache):
    """Judge a claim as a build does, from only the curves that it compares."""
    study = load_study([preset])
    claim = next(claim for claim in study.claims if claim.id == name)
    curves = study.experiment(claim.experiment).curves
    (pair,) = comparisons(claim, [curve_row(curve) for curve in curves])
    curves = [c for c in curves if any(c.label == row["curve"] for rows in pair for row in rows)]
    curves = [between(c, *QUOTED[preset, name]) if c.scheme.switched else c for c in curves]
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
