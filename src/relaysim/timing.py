"""The CPU time that schemes take to design a block."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from relaysim.api import open_store
from relaysim.common.errors import ConfigError
from relaysim.common.streams import Purpose, Streams
from relaysim.config.keywords import Keywords
from relaysim.execution.blas import one_blas_thread
from relaysim.execution.pool import Pool
from relaysim.execution.sweep import Sweep, open_sweep
from relaysim.kernels.engine import using
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.designing import decider, tiles_of
from relaysim.plugins.faults import supervised
from relaysim.study.build import curves_from_keywords, with_one_snr


def _stopwatch(sweep: Sweep, curve: Curve, snr_db: float) -> Callable[[], float]:
    """Draw a point's blocks. Return a function that designs them, and gives the µs for each."""
    s, count = curve.settings, curve.settings.realizations
    shard = sweep.shard(curve, snr_db, 0, count)
    with supervised(curve.label, shard.plugins), using(s.engine):
        decide, streams = decider(shard), Streams(s.seed, Purpose.SWEEP, 0, count)
        tiles = list(tiles_of(shard, streams, curve.sampler(), decide))

    def microseconds() -> float:
        # A slice has none of the products that a batch remembers.
        work = [(batch[:], noises) for _, batches, _, noises in tiles for batch in batches]
        with supervised(curve.label, shard.plugins), using(s.engine):
            start = time.process_time()
            for batch, noises in work:
                list(decide(batch, noises))
            return 1e6 * (time.process_time() - start) / count

    return microseconds


def design_time(
    *, repeats: int = 5, cache: str | Path | None = None, **settings: Unpack[Keywords]
) -> pd.DataFrame:
    """Measure the CPU time that each curve's scheme takes for a block, on one thread.

    That covers its designs for all entries and relays, and the selection among the entries.
    Drawing, scheduling, training, compiling and sending are left out. Curves take turns, so that a
    change in the machine's load hits them all.

    Args:
        repeats: how often each curve is timed.
        cache: a folder in which trained codebooks are kept and looked up.
        **settings: those of `simulate`. By default, 1000 `realizations` at an `snr_db` of 20.

    Returns:
        A row for each `curve` and `snr_db`: the median in `microseconds`, the `fastest` and the
        `slowest` repeat, and the median `relative` to that of the first row.
    """
    if not isinstance(repeats, int) or repeats < 1:
        raise ConfigError(f"`repeats`: give a whole number from 1 on, not {repeats!r}")
    given: dict[str, Any] = {"realizations": 1000, **settings}
    curves = curves_from_keywords(with_one_snr(given))
    points = [(curve, snr_db) for curve in curves for snr_db in curve.settings.snr_db]
    with open_store(curves, cache) as store:
        sweep = open_sweep(curves, store, Pool())
    with one_blas_thread():
        watches = [_stopwatch(sweep, *point) for point in points]
        _, *times = ([watch() for watch in watches] for _ in range(1 + repeats))  # one to compile
    median = np.median(times, axis=0)
    columns = {"microseconds": median, "fastest": np.min(times, 0), "slowest": np.max(times, 0)}
    labels = [(curve.label, snr_db) for curve, snr_db in points]
    index = pd.MultiIndex.from_tuples(labels, names=["curve", "snr_db"])
    return pd.DataFrame(columns | {"relative": median / median[0]}, index)
