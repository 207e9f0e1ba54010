"""The functions that `import relaysim` offers for running and judging a study."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
import xarray as xr

from relaysim.codebooks.files import Codebook, encode_codebook, read_codebook
from relaysim.common.algebra import Array
from relaysim.common.errors import ConfigError
from relaysim.config.claims import Claim
from relaysim.config.keywords import Keywords
from relaysim.config.model import validated
from relaysim.execution.clusters import usable_cpus
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.connection import Connection
from relaysim.execution.pool import DaskPool, Pool
from relaysim.execution.processes import Processes
from relaysim.execution.progress_bar import ProgressBar
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import open_sweep
from relaysim.files.atomic import write_whole
from relaysim.montecarlo.curve import Curve
from relaysim.results.comparison import Gap
from relaysim.results.dataset import build_dataset
from relaysim.results.judging import Verdict, judge_claim, judge_claims, measure_gap, measure_slope
from relaysim.results.selections import whole
from relaysim.results.slopes import Slope
from relaysim.results.study_results import StudyResults
from relaysim.results.views import with_views
from relaysim.schema.keywords import with_settings
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords, experiment_from_keywords, study_from_keywords
from relaysim.study.model import Experiment

if TYPE_CHECKING:
    from distributed import Client


def open_store(curves: Sequence[Curve], cache: str | Path | None) -> Store:
    """Return the store in a folder, or without one a store that keeps nothing."""
    return Store(None if cache is None else Path(cache).expanduser(), store_keys(curves))


@contextlib.contextmanager
def _pool(workers: int | None, client: "Client | None", bar: ProgressBar) -> Iterator[Pool]:
    if workers is not None:
        if not isinstance(workers, int | np.integer) or not (workers > 0 or workers == -1):
            raise ConfigError(f"`workers`: give a number of processes or -1, not {workers!r}")
        if client is not None:
            raise ConfigError("`workers`: a `client` has workers of its own. Give one of the two.")
    count = usable_cpus() if workers == -1 else min(workers or 1, usable_cpus())
    if client is not None:
        yield DaskPool(lambda _: Connection(client, 1), bar)
    elif count == 1:
        yield Pool(bar)
    else:
        # Without Dask, whose settings may be the caller's.
        with contextlib.closing(Processes(int(count))) as processes:
            yield DaskPool(lambda _: processes, bar, units_per_task=1)


def _datasets(
    experiments: Sequence[Experiment], cache: str | Path | None, pool: Pool, bar: ProgressBar
) -> Iterator[xr.Dataset]:
    """Run experiments as one sweep, so that a curve that they share is computed once."""
    curves = [curve for experiment in experiments for curve in experiment.curves]
    with open_store(curves, cache) as store:
        bar.begin("Training codebooks", pool)
        sweep = open_sweep(curves, store, pool)
        bar.begin("Simulating", pool, any(c.settings.may_stop_early for c in curves))
        outcomes = iter(sweep.run(pool))
    for experiment in experiments:
        own = [next(outcomes) for _ in experiment.curves]
        yield with_views(build_dataset(experiment.curves, own), experiment)


@overload
def simulate(
    *,
    workers: int | None = None,
    client: "Client | None" = None,
    cache: str | Path | None = None,
    progress: bool = True,
    **settings: Unpack[Keywords],
) -> xr.Dataset: ...
@overload
def simulate(study: str | Path, /, **settings: Any) -> StudyResults: ...
@overload
def simulate(*, experiments: dict[str, Any], **settings: Any) -> StudyResults: ...
@overload
def simulate(*, extends: str | Path, **settings: Any) -> StudyResults: ...
@with_settings
def simulate(
    study: str | Path | None = None,
    /,
    *,
    workers: int | None = None,
    client: "Client | None" = None,
    cache: str | Path | None = None,
    progress: bool = True,
    **settings: Any,
) -> xr.Dataset | StudyResults:
    """Run one experiment and return its dataset, or run a whole study.

    >>> simulate(scheme="relay_mmse", snr_db=[10, 20], users=[2, 4], realizations=100).ser.shape
    (2, 2)

    Args:
        study: a config file or a preset. The settings then win over it, as `--config` does.
        workers: the most processes to use, or -1 for one on each core. By default, just this one.
        client: a `distributed.Client` to run on instead.
        cache: a folder in which finished work is kept, also after an interrupt, and looked up. By
            default a study file shares the store of `relaysim run`, and otherwise nothing is kept.
        progress: whether a terminal or a notebook shows a bar. A pipe never does.
        **settings: the keys of a config file. A list makes a curve per value. A plug-in may also
            be a class or an object, and `codebook` and `channels` may be arrays.

    Returns:
        The dataset that the workflow would store. Given a `study`, `experiments` or `extends`, a
        `StudyResults` with each experiment's dataset and each claim's verdict.
    """
    with ProgressBar(progress) as bar, _pool(workers, client, bar) as pool:
        if study is None and not settings.keys() & {"experiments", "extends"}:
            (dataset,) = _datasets([experiment_from_keywords(settings)], cache, pool, bar)
            return dataset
        planned = study_from_keywords(study, settings)
        if cache is None and (study is not None or settings.keys() & {"results_dir", "cache_dir"}):
            cache = planned.store
        if client is None and not planned.execution.is_local:
            message = "`execution` is for `relaysim run`. This runs here, unless given a `client`."
            warnings.warn(message, stacklevel=2)
        names = [experiment.name for experiment in planned.experiments]
        datasets = dict(zip(names, _datasets(planned.experiments, cache, pool, bar), strict=True))
    verdicts = judge_claims(planned.claims, datasets)
    return StudyResults(datasets, {verdict.id: verdict for verdict in verdicts})


def design_codebook(
    *,
    workers: int | None = None,
    client: "Client | None" = None,
    cache: str | Path | None = None,
    progress: bool = True,
    **settings: Unpack[Keywords],
) -> Array:
    """Return the entries [2^B, Nr, Nr] that `simulate` would use with these arguments."""
    curves = curves_from_keywords({"realizations": 1, **settings})
    if len(curves) != 1 or not curves[0].scheme.switched:
        raise ConfigError("a codebook belongs to one curve of a switched scheme, so give no lists")
    if not curves[0].designed:
        return curves[0].plain_codebook().copy()
    with (
        ProgressBar(progress) as bar,
        _pool(workers, client, bar) as pool,
        open_store(curves, cache) as store,
    ):
        bar.begin("Training the codebook", pool)
        (codebook,) = CodebookDesign(curves, store).run(pool).values()
    return codebook.entries[: curves[0].entries].copy()


def save_codebook(path: str | Path, entries: Array) -> None:
    """Write unitary entries [L, Nr, Nr] as `.npz`, or as `.mat` with the entries' axis last."""
    write_whole(Path(path), encode_codebook(Codebook(entries), Path(path).suffix.lower()))


def load_codebook(path: str | Path, *, codebook_axis: str = "auto") -> Array:
    """Read entries [L, Nr, Nr] from `.npz` or `.mat`. A non-unitary one is refused."""
    return read_codebook(Path(path), None, codebook_axis).entries


def judge(dataset: xr.Dataset, **claim: Any) -> Verdict:
    """Judge a claim about a dataset's curves. The keywords are the keys of a claim in a config."""
    return judge_claim(dataset, validated(Claim, claim, "claim"))


def snr_gap(
    dataset: xr.Dataset,
    curve: str | dict[str, Any],
    against: str | dict[str, Any],
    *,
    target: float,
    metric: str = "ser",
) -> Gap:
    """Return how many dB less `curve` needs than `against` to reach `target`, and its interval.

    Curves go by their label, or by settings that single them out, such as `{"scheme": "sr"}`.
    """
    values = {"curve": curve, "against": against, "target": target, "metric": metric, "claimed": 0}
    return measure_gap(dataset, validated(Claim, values, "snr_gap"))


def slope(
    dataset: xr.Dataset,
    curve: str | dict[str, Any] | None = None,
    *,
    snr_range: tuple[float, float] | None = None,
    metric: str = "ser",
) -> Slope:
    """Return a curve's diversity order, and its interval: the decades that it falls in 10 dB.

    It is fitted over `snr_range`, or else over the last two points above zero. A dataset of one
    curve needs no `curve`.
    """
    values = {"kind": "slope", "curve": curve or {}, "snr_range": snr_range, "metric": metric}
    claim = validated(Claim, values | {"claimed": 0}, "slope")
    return measure_slope(whole(dataset, "slope"), claim)
