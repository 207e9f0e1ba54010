"""How often the 95% intervals hold the truth. `python -m tests.slow.test_coverage` prints it.

The truth is a closed form for one antenna, a known shift for a gap, and else one long run. The
tests repeat the first few of the table's runs.
"""

import functools
import warnings

import numpy as np
import pytest
from scipy import stats

import relaysim
from tests import channel_traces as traces
from tests.support import ROOT, SCALAR

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("coverage")]  # they share the long run

RUNS, TESTED_RUNS = 200, 40
PERFECT = {"scheme": "relay_mmse", "error_variance": 0}
ONE = SCALAR | PERFECT
TWO = {"bs_antennas": 2, "relay_antennas": 2, "users": 2} | PERFECT
ESTIMATORS = ("counting", "semi_analytic")
FILES = {
    "a Gauss-Markov trace, 0.99 from row to row": traces.gauss_markov,
    "a Doppler trace, 0.01 cycles a row": traces.doppler,
    "50 rows, tiled": traces.tiled,
    "10 drops × 100 subcarriers": traces.subcarriers,
    "the same, flattened drop by drop": traces.drop_by_drop,
    "the same, flattened subcarrier by subcarrier": traces.subcarrier_by_subcarrier,
}


@functools.cache
def long_run(runs):
    common = {"estimator": "semi_analytic", "block_length": 1, "seed": RUNS}
    found = relaysim.simulate(**TWO, **common, snr_db=[15, 20, 35], realizations=10_000 * runs)
    return found.isel(curve=0)


def truth_of_two(snr_db, runs):
    """From 35 dB on, the SER falls by a decade every 10 dB."""
    known = min(snr_db, 35)
    return long_run(runs).ser.sel(snr_db=known).item() * 10 ** ((known - snr_db) / 10)


def covered(found, truth, name="ser"):
    return float(((found[f"{name}_low"] <= truth) & (truth <= found[f"{name}_high"])).mean())


def estimators(runs):
    for realizations, snrs in ((1000, [20, 50, 60]), (300, [35])):
        for estimator in ESTIMATORS:
            found = relaysim.simulate(
                **TWO, estimator=estimator, snr_db=snrs, realizations=realizations, seed=range(runs)
            )
            for snr_db in snrs:
                case = f"2×2×2, `{estimator}`, {snr_db} dB, {realizations} realizations"
                yield case, covered(found.sel(snr_db=snr_db), truth_of_two(snr_db, runs))


def stopping_rules(runs):
    for rule, value, estimator in (
        ("target_errors", 100, "counting"),
        ("target_precision", "40%", "counting"),
        ("target_precision", "40%", "semi_analytic"),
    ):
        found = relaysim.simulate(
            **ONE | {rule: value, "estimator": estimator},
            snr_db=30,
            realizations=1e5,
            seed=range(runs),
        )
        yield f"1×1×1, `{estimator}`, 30 dB, `{rule}: {value}`", covered(found, 0.00185317)


def files_of(kind, size, runs):
    return [traces.both_hops(kind, seed, size) for seed in range(runs)]


def files(runs):
    for name, kind in FILES.items():
        curves = [{"channels": file, "seed": n} for n, file in enumerate(files_of(kind, 2, runs))]
        found = relaysim.simulate(**TWO, curves=curves, snr_db=15, realizations=1000)
        yield f"2×2×2, 15 dB, {name}", covered(found, truth_of_two(15, runs))


def gaps(runs):
    """A second hop with 1 dB more noise gives the same curve, moved by exactly 1 dB."""
    common = ONE | {"hop1_snr_db": 120, "snr_db": "6:4:38", "realizations": 1000}
    for source, inputs, targets in (
        ("1000 realizations", [{}] * runs, (0.07, 0.003)),
        (
            "10 drops × 100",
            [{"channels": file} for file in files_of(traces.subcarriers, 1, runs)],
            [0.07],
        ),
    ):
        curves = [
            given | {"seed": n, "hop2_noise_db": noise, "label": f"{n} at {noise}"}
            for n, given in enumerate(inputs)
            for noise in (0, 1)
        ]
        found = relaysim.simulate(**common, curves=curves)
        pairs = [found.isel(curve=[2 * n, 2 * n + 1]) for n in range(runs)]
        for target in targets:
            each = [relaysim.snr_gap(pair, *pair.curve.values, target=target) for pair in pairs]
            share = np.mean([gap.low <= 1 <= gap.high for gap in each])
            yield f"1×1×1, a gap of 1 dB at an SER of {target}, {source}", share


STUDIES = (estimators, stopping_rules, gaps, files)


def rows_of(study, runs=RUNS):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of dependent rows, and their mean powers
        return dict(study(runs))


@pytest.mark.parametrize("study", STUDIES)
def test_intervals_cover_at_least_nine_times_in_ten_as_the_docs_say(study):
    lines = (ROOT / "docs" / "statistics.md").read_text().splitlines()
    table = dict(line[2:-3].rsplit(" | ", 1) for line in lines if line.endswith("% |"))
    for case, share in rows_of(study, TESTED_RUNS).items():
        printed = float(table[case]) / 100
        assert printed >= 0.9, case
        most = stats.binom.ppf(0.995, TESTED_RUNS, 1 - min(printed, 0.98))
        assert round((1 - share) * TESTED_RUNS) <= most, case


if __name__ == "__main__":
    print("| Case | Covered |\n|---|---|")
    for study in STUDIES:
        for case, share in rows_of(study).items():
            print(f"| {case} | {share:.1%} |", flush=True)
