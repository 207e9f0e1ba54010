"""Working from Python: help, progress, workers, study files, saving, merging and traces."""

import dataclasses
import inspect
import io
import itertools
import json
import os
import pydoc
import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.config.settings import Settings
from relaysim.execution.pool import DaskPool
from relaysim.execution.processes import Processes
from relaysim.execution.progress_bar import ProgressBar
from relaysim.execution.sweep import Sweep
from relaysim.execution.work import Work
from relaysim.montecarlo.shard import ShardTask
from relaysim.schema import keywords
from relaysim.study.build import load_study
from tests.support import ROOT

SMALL = {"bs_antennas": 2, "relay_antennas": 2, "users": 2, "engine": "numpy"}
RUN = SMALL | {"snr_db": [5, 15, 25], "realizations": 300}
STUDY = RUN | {
    "experiments": {
        "both": {"curves": ["relay_mmse", "svd_zf"], "figure": {"metric": "ber"}},
        "one": {"scheme": "svd_zf"},
    },
    "claims": [
        {"id": "gain", "experiment": "both", "curve": "Relay MMSE", "against": "SVD-ZF"}
        | {"target": 0.2, "claimed": 0}
    ],
}


def assert_same(first, second):
    """The numbers, the labels and every setting agree."""
    xr.testing.assert_equal(first, second)
    assert json.loads(first.config) == json.loads(second.config)
    assert {k: v.dtype for k, v in first.items()} == {k: v.dtype for k, v in second.items()}


def test_help_and_editors_know_every_setting():
    text = " ".join(pydoc.render_doc(relaysim.simulate, renderer=pydoc.plaintext).split())
    parameters = inspect.signature(relaysim.simulate).parameters
    for name, field in Settings.model_fields.items():
        assert f"{name} (" in text
        assert " ".join(field.description.split()).replace("-", "") in text.replace(
            "- ", ""
        ).replace("-", "")
        assert name == "snr_db" or parameters[name].default == field.default
    assert "users: int = 6" in text
    assert (ROOT / "src/relaysim/config/keywords.py").read_text() == keywords.source()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "shown"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_only_a_terminal_gets_a_bar(monkeypatch, stream, progress, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    clock = SimpleNamespace(monotonic=itertools.count(1).__next__)  # a second between any two looks
    monkeypatch.setattr("relaysim.execution.progress_bar.time", clock)
    relaysim.simulate(scheme="svd_zf", seed=[0, 1], progress=progress, **RUN)
    text = sys.stderr.getvalue()
    assert all(f"Simulating: {share}%" in text for share in (0, 50, 100)) if shown else not text
    assert text.count("\n") == text.count("\x1b[1A\x1b[2K")  # its line is erased


@pytest.fixture
def clock(monkeypatch):
    """A made-up clock for the bar and its timer."""
    made_up = SimpleNamespace(now=1.0, monotonic=lambda: made_up.now)
    for module in ("progress_bar", "time_left"):
        monkeypatch.setattr(f"relaysim.execution.{module}.time", made_up)
    return made_up


@pytest.mark.parametrize(("stopping", "word"), [({}, "about"), ({"target_errors": 1e6}, "at most")])
def test_the_bar_times_a_scheme_of_unknown_speed_apart(monkeypatch, clock, stopping, word):
    """Each shard takes 10 s, however far off its estimate is."""
    compute = ShardTask.__call__

    def slowly(task):
        clock.now += 10
        return compute(task)

    monkeypatch.setattr(ShardTask, "__call__", slowly)
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("COLUMNS", "200")
    schemes = ["svd_zf", f"{ROOT}/config/starter/my_scheme.py:MyScheme"]
    found = relaysim.simulate(scheme=schemes, snr_db=10, realizations=4000, **SMALL, **stopping)
    assert f"75%, 0:01:00 spent, {word} 0:00:20 left" in sys.stderr.getvalue()
    alone = relaysim.simulate(scheme="svd_zf", snr_db=10, realizations=4000, **SMALL)
    assert found.ser[0].item() == alone.ser.item() != found.ser[1].item()


def test_the_bar_does_not_take_the_workers_start_for_their_speed(monkeypatch, clock):
    """The first unit runs here. The workers then take a minute to start, and 10 s for each."""
    times = iter([2, 60, 70])
    unit = Work(1, lambda: int, lambda _: setattr(clock, "now", next(times)))
    monkeypatch.setattr(sys, "stderr", Terminal())
    with ProgressBar() as bar, closing(Processes(2)) as processes:
        pool = DaskPool(lambda _: processes, bar, units_per_task=1)
        bar.begin("", pool)
        pool.expect(5, 0)
        pool.run([unit])
        pool.run([unit, unit])
    assert "about 0:00:20 left" in sys.stderr.getvalue()


class Process(relaysim.Metric):
    def measure(self, blocks):
        return np.full(len(blocks.h1), os.getpid())


@pytest.mark.parametrize("bad", [0, -2, 1.5, "all"])
def test_a_bad_number_of_workers_is_refused(bad):
    with pytest.raises(relaysim.ConfigError, match="`workers`: give a number"):
        relaysim.simulate(workers=bad)


@pytest.fixture
def shards(monkeypatch):
    """The first realization of each shard that is computed. The one at 2000 is interrupted once."""
    started, compute = [], ShardTask.__call__

    def counting(task):
        started.append(task.start)
        if task.start == 2000 and started.count(2000) == 1:
            raise KeyboardInterrupt
        return compute(task)

    monkeypatch.setattr(ShardTask, "__call__", counting)
    return started


def test_an_interrupt_keeps_finished_work(shards, tmp_path):
    run = SMALL | {"scheme": "svd_zf", "snr_db": 10, "realizations": 3000}
    with pytest.raises(KeyboardInterrupt):
        relaysim.simulate(cache=tmp_path, **run)
    resumed = relaysim.simulate(cache=tmp_path, **run)
    assert shards == [0, 1000, 2000, 2000]
    assert_same(resumed, relaysim.simulate(**run))


def test_a_study_file_runs_once_into_the_workflow_s_store(shards, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    found = relaysim.simulate("study.json")
    assert (list(found), len(shards)) == (["both", "one"], 2)
    gap = relaysim.snr_gap(found["both"], "Relay MMSE", "SVD-ZF", target=0.2)
    assert (found.verdicts["gain"].measured, found.verdicts["gain"].low) == (gap.value, gap.low)
    assert "gain: holds" in repr(found)
    study = load_study(["study.json"])
    with relaysim.api.open_store(study.curves, tmp_path / "results/.relaysim/cache") as store:
        forecast = Sweep(study.curves, store, {}).forecast()
        assert forecast.cached == forecast.cells > 0
    assert_same(found["one"], relaysim.simulate(scheme="svd_zf", **RUN))
    assert (relaysim.simulate("study.json", realizations=20)["both"].blocks == 20).all()


def test_keywords_make_a_study_with_classes_and_arrays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    mine = {"metrics": [Process], "codebook": np.eye(2)[None], "index_bits": 0, "seed": range(2)}
    found = relaysim.simulate(
        extends="study.json",
        snr_db=np.array([10]),
        experiments={"both": None, "mine": mine | {"gain_bits": None}},
    )
    assert (list(found), found.verdicts) == (["one", "mine"], {})
    assert found["mine"].process.shape == (2, 1)
    assert os.listdir() == ["study.json"]
    with pytest.raises(relaysim.ConfigError, match=r"`claims`: .* Give `simulate` its `experim"):
        relaysim.simulate(claims=[])


@pytest.fixture(scope="module")
def together():
    return relaysim.simulate(scheme=["relay_mmse", "svd_zf"], error_variance=[0, 0.1], **RUN)


def test_separate_runs_merge_into_what_one_run_gives(together):
    runs = [
        relaysim.simulate(scheme=scheme, error_variance=variance, **RUN)
        for scheme, variance in [("relay_mmse", 0), ("relay_mmse", 0.1), ("svd_zf", [0, 0.1])]
    ]
    merged = relaysim.merge(runs)
    assert_same(merged, together)
    pair = merged.curve.values[[0, 2]]
    gaps = [relaysim.snr_gap(found, *pair, target=0.2) for found in (merged, together)]
    assert gaps[0] == gaps[1]
    assert not gaps[0].note


@settings(max_examples=4)
@given(st.lists(st.tuples(st.integers(0, 3), st.sets(st.integers(0, 2), min_size=1)), max_size=3))
def test_merging_parts_of_a_dataset_with_it_counts_nothing_twice(together, parts):
    pieces = [together.isel(curve=[curve], snr_db=sorted(points)) for curve, points in parts]
    merged = relaysim.merge([*pieces, together])
    xr.testing.assert_equal(merged.sel(curve=together.curve.values), together)


def test_a_point_comes_from_its_longest_run():
    short, long = (
        relaysim.simulate(scheme="svd_zf", snr_db=snrs, realizations=count, **SMALL)
        for snrs, count in (([0, 10], 100), ([10, 20], 300))
    )
    merged = relaysim.merge([short, long])
    assert merged.blocks.values.tolist() == [[100, 300, 300]]
    assert merged.ser_high.values.tolist() == [[short.ser_high[0, 0], *long.ser_high[0]]]


def test_other_code_under_the_same_label_is_refused():
    runs = [relaysim.simulate(scheme="svd_zf", metrics=m, **RUN) for m in ([], [Process])]
    with pytest.raises(relaysim.ConfigError, match="two curves labelled 'SVD-ZF' differ"):
        relaysim.merge(runs)


@pytest.mark.parametrize(
    "curve",
    [
        {"scheme": "svd_zf"},
        {"index_bits": 2, "side_info_error": 0.1},
        {"scheme": "sr_thp", "index_bits": 1},
    ],
)
def test_a_range_is_traced_as_it_is_simulated(curve):
    run = SMALL | curve | {"snr_db": 10}
    blocks = relaysim.trace(realization=range(650), **run)
    assert blocks.errors.sum() == relaysim.simulate(realizations=650, **run).symbol_errors.item()
    some, one = (relaysim.trace(realization=n, **run) for n in (range(97, 650, 260), 617))
    for name, values in dataclasses.asdict(blocks).items():
        if values is None:
            assert getattr(one, name) is None
        elif name != "constellation":
            assert getattr(some, name) == pytest.approx(values[97::260]), name
            assert getattr(one, name) == pytest.approx(values[617]), name


@pytest.mark.parametrize("bad", [-1, range(0), range(5, 0, -1), [1, 2], 1.5])
def test_a_bad_realization_is_refused(bad):
    with pytest.raises(relaysim.ConfigError, match="`realization` counts from 0"):
        relaysim.trace(realization=bad)
