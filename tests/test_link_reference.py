"""The wider link against an independent NumPy implementation, which counts errors."""

import json

import numpy as np
import pytest

import relaysim
from tests.support import ROOT, agrees

CASES = json.loads((ROOT / "tests" / "data" / "reference_link.json").read_text())


def name(case):
    return " ".join(f"{key}={value}" for key, value in case["settings"].items() if key != "snr_db")


@pytest.mark.parametrize(
    "realizations", [2000, pytest.param(40_000, marks=pytest.mark.slow)], ids=["quick", "precise"]
)
@pytest.mark.parametrize("case", CASES, ids=name)
def test_reference_curve(case, realizations):
    metrics = [name for name in ["bicm_rate"] if name in case]
    found = relaysim.simulate(**case["settings"], realizations=realizations, metrics=metrics)
    codebook_draw = 0.0005 * found.switched.item()
    assert agrees(found, "ser", case["ser"], np.hypot(case["se"], codebook_draw))
    for metric in metrics:
        assert agrees(found, metric, case[metric], case[f"{metric}_se"])
