"""Slips in typed input, and work that would not fit."""

import tracemalloc
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.execution.shards import Point, missing_spans
from relaysim.execution.sweep import Sweep
from relaysim.pipeline import sizing
from relaysim.pipeline.plan import Plan
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords, load_study

OWN = """
import relaysim

class Own(relaysim.Scheme):
    class Options(relaysim.Options):
        loading: float = 1

    def design(self, batch, noise):
        pass
"""


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[("K", "users"), ("Nt", "bs_antennas"), ("N_r", "relay_antennas"), ("B", "index_bits")],
        *[("sigma_e2", "error_variance"), ("σe²", "error_variance"), ("theta", "tx_correlation")],
        *[("Pe", "side_info_error"), ("M", "block_length"), ("SNR", "snr_db")],
    ],
)
def test_a_symbol_suggests_its_key(typed, meant):
    with pytest.raises(relaysim.ConfigError, match=f"`{typed}`. Did you mean `{meant}`"):
        relaysim.simulate(**{typed: 4})


@pytest.mark.parametrize(
    "text",
    [
        "loading: 2\nexperiments: {a: {curves: [own.py:Own]}}",
        "scheme: own.py:Own\nexperiments: {a: {loading: 2}}",
        "experiments: {a: {scheme: own.py:Own, curves: [{loading: 2}]}}",
    ],
)
def test_an_option_in_the_wrong_place_suggests_options(tmp_path, text):
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(relaysim.ConfigError, match=r"s.yaml:\d: `loading`: .* `options: \{loading"):
        load_study([tmp_path / "s.yaml"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"options": {"users": 2}}, "a setting, not an option"),
        ({"hop1_snr_db": 30, "hop1_noise_db": 3}, "`hop1_noise_db`: hop1_snr_db fixes"),
        ({"hop2_snr_db": 30, "hop2_noise_db": [0, 3]}, "`hop2_noise_db`: hop2_snr_db fixes"),
        ({"snr_db": "0:35:5"}, "`snr_db`: .* write `0:5:35`"),
        ({"seed": range(200), "snr_db": "0:0.1:49.9"}, "`snr_db`: 200 curves at 500 SNRs need"),
    ],
)
def test_settings_that_are_refused(settings, message):
    with pytest.raises(relaysim.ConfigError, match=message):
        curves_from_keywords(settings)


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_planning_does_not_list_every_shard():
    curves = curves_from_keywords({"realizations": 10**8, "seed": range(20), "gain_bits": None})
    sweep, found = Sweep(curves, Store(None, ()), {}), []
    assert peak_megabytes(lambda: found.append(sweep.forecast())) < 5
    assert found[0].cells == 20 * 17 * 10**5


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(1, 9000)), min_size=1, max_size=4),
    st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 12)), st.integers(1, 1000)),
)
def test_spans_hold_exactly_what_each_point_lacks(progress, stored):
    goals = {}
    for number, (cells, more) in enumerate(progress):
        goal = 1000 * cells + more
        goals[Point(SimpleNamespace(key="a"), number, [0] * 20_000, goal, 1000 * cells)] = goal

    def reached(point, start, stop):
        found = start + stored.get((point.snr_db, start // 1000), 0)
        return found if found <= stop else start

    spans = missing_spans(goals, [1000 * cell for _, cell in stored], reached)
    found = [(p.snr_db, *shard) for span in spans for p in span.points for shard in span.shards()]
    cells = [(p, s, min(s + 1000, p.goal)) for p in goals for s in range(p.done, p.goal, 1000)]
    lacking = [(point.snr_db, reached(point, *cell), cell[1]) for point, *cell in cells]
    assert sorted(found) == [shard for shard in lacking if shard[1] < shard[2]]


def test_a_job_books_the_memory_of_its_tallies(tmp_path):
    def booked(seeds):
        path = tmp_path / "study.yaml"
        path.write_text(f"snr_db: 0:0.1:40\nexperiments: {{a: {{seed: {list(range(seeds))}}}}}")
        plan = Plan(study=load_study([path]))
        tallies = sum(c.layout.empty().nbytes * len(c.settings.snr_db) for c in plan.study.curves)
        return sizing.request(plan, "sweep/a", workers=1).memory_mb, tallies / 1e6

    (little, _), (much, megabytes) = booked(1), booked(100)
    assert megabytes > 500
    assert much - little > 2 * megabytes


@pytest.mark.usefixtures("sionna_in_name")
def test_a_sweep_expects_the_work_that_its_shards_hold(tmp_path):
    # Here, curves that share their designs differ in their lengths, and in whether they decode.
    plan = Plan(study=load_study(["today"], {"results_dir": str(tmp_path)}))
    for job, seconds in plan.seconds.items():
        assert seconds == pytest.approx(plan.forecast(job).seconds, rel=0.05), job
