"""The same bits however the work is split, stored or resumed."""

import logging
import re
import time
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim.common.streams import Purpose, Quantity, Streams
from relaysim.execution.connection import Connection
from relaysim.execution.estimates import realization_seconds
from relaysim.execution.pool import DaskPool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep, open_sweep
from relaysim.files.atomic import write_whole
from relaysim.montecarlo.shard import ShardTask
from relaysim.pipeline import layout
from relaysim.pipeline.plan import Plan
from relaysim.results.dataset import build_dataset
from relaysim.store import packs, upkeep
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords, load_study
from tests.support import ODD, RELAYED, run

BASE = {"index_bits": 2, "snr_db": [10, 30], "realizations": 2300}
MSC = {"codebook": "msc", "msc_candidates": 20, "msc_experiments": 450}


@pytest.fixture
def counted(caplog, tmp_path):
    """Simulate with a cache. Return the dataset and the blocks that were really computed."""

    def simulate(**settings):
        with caplog.at_level(logging.INFO, "relaysim"):
            found = relaysim.simulate(cache=tmp_path, **BASE | settings)
        return found, int(re.findall(r"Simulated (\d+)", caplog.text)[-1])

    return simulate


@given(st.integers(0, 350), st.integers(1, 250))
def test_an_item_of_a_stream_is_the_same_in_any_range(start, length):
    whole = Streams(7, Purpose.SWEEP, 0, 600).gaussian(Quantity.HOP1, 2)
    part = Streams(7, Purpose.SWEEP, start, start + length).gaussian(Quantity.HOP1, 2)
    assert np.array_equal(part, whole[start : start + length])


def test_seeds_purposes_quantities_and_batches_never_share_draws():
    draws = [Streams(s, p, 0, 300).uniform(q) for s in (0, 1) for p in Purpose for q in Quantity]
    assert len(np.unique(draws)) == np.size(draws)


@pytest.mark.parametrize(("threads", "units"), [(1, 1), (3, 1), (2, 4)])
def test_any_worker_count_and_task_size_give_the_same_bits(threads, units):
    stopped = {"scheme": "svd_rzf", "target_errors": 15_000, "realizations": 4000}
    settings = (
        BASE | MSC | {"curves": [{"index_bits": [1, 3], "side_info_error": [0, 0.1]}, stopped]}
    )
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, threads_per_worker=threads, **loopback) as client:
        curves, pool = (
            curves_from_keywords(settings),
            DaskPool(lambda _: Connection(client, 1), units_per_task=units),
        )
        spread = build_dataset(curves, open_sweep(curves, Store(None, ()), pool).run(pool))
        assert spread.identical(relaysim.simulate(**settings))
        assert spread.identical(relaysim.simulate(client=client, **settings))


def test_a_curve_does_not_depend_on_its_company():
    alone = relaysim.simulate(**BASE | {"snr_db": 30})
    together = relaysim.simulate(**BASE | {"index_bits": [7, 2], "snr_db": [0, 30, 35]})
    assert np.array_equal(alone.group_sums, together.group_sums.isel(curve=[1], snr_db=[1]))


@pytest.mark.parametrize("engine", ["numpy", "simd"])
def test_every_scheme_extends_to_the_bits_of_a_fresh_run(counted, engine):
    link = ODD | {
        "scheme": RELAYED,
        "snr_db": 25,
        "engine": engine,
        "rx_correlation": 0.3,
    }
    link |= {"index_bits": 1, "modulation": "16qam", "gain_bits": None}
    counted(**link, realizations=1)
    counted(**link, realizations=130)
    extended, blocks = counted(**link, realizations=251)
    assert blocks == 121 * len(link["scheme"])
    assert extended.identical(relaysim.simulate(**link, realizations=251))


def test_only_the_new_part_is_computed(counted):
    assert counted()[1] == 2 * 2300
    assert counted(label="renamed")[1] == 0
    assert counted(realizations=3500)[1] == 2 * 1200
    assert counted(realizations=2000)[1] == 0
    assert counted(snr_db=[10, 20, 30])[1] == 2300
    assert counted(index_bits=[2, 3])[1] == 2 * 2300
    assert counted(msc_candidates=77)[1] == 0  # a random codebook has no candidates
    assert counted(seed=1)[1] == 2 * 2300
    everything = {"index_bits": [2, 3], "snr_db": [10, 20, 30], "realizations": 3500}
    assert counted(**everything)[0].identical(relaysim.simulate(**BASE | everything))


def test_a_forecast_counts_what_is_stored_after_snrs_are_added(counted, tmp_path):
    counted(scheme="svd_zf")
    more = curves_from_keywords(BASE | {"scheme": "svd_zf", "snr_db": [0, 10, 20, 30]})
    found = Sweep(more, Store(tmp_path, store_keys(more)), {}).forecast()
    assert (found.cells, found.cached) == (4 * 3, 2 * 3)


def test_a_slow_shard_is_on_disk_for_all_its_curves_before_the_next_begins(tmp_path, monkeypatch):
    clock, compute, on_disk = SimpleNamespace(now=0, time=time.time), ShardTask.__call__, []
    clock.monotonic = lambda: clock.now

    def slowly(task):
        on_disk.append(upkeep.contents(tmp_path).cells)
        clock.now += 3600
        return compute(task)

    monkeypatch.setattr(ShardTask, "__call__", slowly)
    monkeypatch.setattr("relaysim.store.store.time", clock)
    relaysim.simulate(cache=tmp_path, **BASE | {"index_bits": [0, 1, 2], "gain_bits": None})
    assert on_disk == [0, 3 * 2, 2 * 3 * 2]


def test_settings_that_a_scheme_ignores_share_its_cells(counted):
    assert counted(scheme="relay_mmse", index_bits=[1, 2, 3])[1] == 2 * 2300


def test_nothing_is_written_without_a_cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    relaysim.simulate(**BASE | MSC)
    assert not list(tmp_path.iterdir())


DAMAGE = {
    "truncated": lambda data: data[:-50],
    "altered": lambda data: data[:-50] + bytes([data[-50] ^ 1]) + data[-49:],
    "index altered": lambda data: data.replace(b"2300", b"2400", 1),
    "emptied": lambda data: b"",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_noticed_and_costs_only_what_it_touched(counted, tmp_path, damage):
    counted(realizations=2000)
    before = set(tmp_path.glob("*.pack"))
    sound, _ = counted()
    (pack,) = set(tmp_path.glob("*.pack")) - before
    pack.write_bytes(DAMAGE[damage](pack.read_bytes()))
    assert upkeep.contents(tmp_path).damaged == 1
    with pytest.warns(UserWarning, match="is damaged"):
        again, blocks = counted(realizations=2400)
    assert blocks == 2 * 400
    assert again.identical(relaysim.simulate(**BASE | {"realizations": 2400}))
    upkeep.prune(tmp_path)
    assert upkeep.contents(tmp_path).damaged == 0
    assert counted()[0].identical(sound)


def test_the_store_stays_a_few_files_and_a_reader_survives_a_merge(tmp_path):
    def add(start):
        with Store(tmp_path, ()) as store:
            store.put("key", start, start + 1, [5.0], np.array([[start]]))

    add(0)
    reader = Store(tmp_path, ["key"])
    for start in range(1, 120):
        add(start)
    assert len(list(tmp_path.iterdir())) < 50
    assert [reader.get("key", n, n + 1, 5.0).item() for n in range(120)] == list(range(120))


def test_a_pack_of_a_newer_format_is_left_alone(tmp_path):
    newer = tmp_path / "newer.pack"
    newer.write_text(f"relaysim-pack {packs.FORMAT_VERSION + 1} x\nanything")
    Store(tmp_path, ["key"])
    upkeep.prune(tmp_path)
    assert newer.exists()


def test_pruning_keeps_what_a_config_uses(counted, tmp_path):
    counted(seed=[0, 1])
    upkeep.prune(tmp_path, store_keys(curves_from_keywords(BASE)))
    assert "8 cells in 1 packs" in run(
        "relaysim", "cache", tmp_path
    )  # 3 shards, a quantiser, 2 SNRs
    assert (counted()[1], counted(seed=1)[1]) == (0, 2 * 2300)
    assert "0 cells" in run("relaysim", "cache", "prune", tmp_path, "--older-than", "0")


def test_a_results_folder_leads_to_its_cache_dir_but_does_not_prune_it(tmp_path):
    shared, results = tmp_path / "shared", tmp_path / "results"
    with Store(shared, ()) as store:
        store.put("key", 0, 1000, [10.0], np.ones((1, 3)))
    (tmp_path / "study.yaml").write_text("cache_dir: shared\nexperiments: {a: {scheme: svd_zf}}")
    plan = Plan(study=load_study([tmp_path / "study.yaml"]))
    write_whole(results / layout.PLAN, plan.model_dump_json())
    assert f"{shared}: 1 cells" in run("relaysim", "cache", results)
    refusal = run("relaysim", "cache", "prune", results, "--older-than", "0", status=2)
    assert f"is {shared}, which other studies may use" in refusal
    assert upkeep.contents(shared).cells == 1


def test_a_cluster_is_sized_for_the_whole_sweep_and_not_for_the_training_that_comes_first():
    sizes = []

    def connect(seconds):
        sizes.append(seconds)
        raise InterruptedError

    for realizations in (10**4, 10**6):
        curves, pool = curves_from_keywords({"realizations": realizations}), DaskPool(connect)
        with pytest.raises(InterruptedError):
            open_sweep(curves, Store(None, ()), pool).run(pool)
    # The 1000 training blocks cost something, but less than blocks that are sent.
    assert 1_001_000 / 11_000 < sizes[1] / sizes[0] < 100
    cells = [(curves[0], snr_db) for snr_db in curves[0].settings.snr_db]
    training, block = 1000 * realization_seconds(cells, sent=False), realization_seconds(cells)
    assert sizes == pytest.approx([training + 10**4 * block, training + 10**6 * block])
