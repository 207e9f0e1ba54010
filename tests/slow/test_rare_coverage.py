"""How often the rare-event estimator's intervals hold the truth.

`python -m tests.slow.test_rare_coverage` prints the manual's table, which takes a quarter of an
hour. The tests make one run of each case whose truth has a formula.
"""

import pytest

from tests.rare_cases import CASES
from tests.slow.test_coverage import covered
from tests.support import agrees

pytestmark = pytest.mark.slow

RUNS = 20


@pytest.mark.parametrize("name", [name for name in CASES if "near" not in name][3:])
def test_a_run_agrees_with_theory(name):
    case = CASES[name]
    found = case.run(realizations=1000)
    assert agrees(found, case.metric, case.truth(case.snr_db))
    assert found[f"{case.metric}_high"] < 2 * found[case.metric]


if __name__ == "__main__":
    print("| Case | True value | Covered | Mean over true | Marked |\n|---|---|---|---|---|")
    for name, case in CASES.items():
        found, truth = case.run(realizations=1000, seed=range(RUNS)), case.truth(case.snr_db)
        marked = int((found[f"{case.metric}_unmixed"] > 0.25).sum())
        share, ratio = covered(found, truth, case.metric), found[case.metric].mean() / truth
        row = f"{name}, {case.snr_db} dB | {truth:.2g} | {share:.0%} | {ratio:.2f} | {marked}"
        print(f"| {row} |", flush=True)
