"""The functions that `import relaysim` offers for running and judging a study."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from relaysim.codebooks.files import Codebook, encode_codebook, read_codebook
from relaysim.common.algebra import Array
from relaysim.common.atomic import write_whole
from relaysim.common.errors import ConfigError
from relaysim.config.claims import Claim
from relaysim.config.model import validated
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.pool import DaskPool, Pool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep
from relaysim.montecarlo.curve import Curve
from relaysim.results.comparison import Gap
from relaysim.results.dataset import build_dataset
from relaysim.results.judging import Verdict, judge_claim, measure_gap
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords

if TYPE_CHECKING:
    from distributed import Client


def _prepare(
    curves: Sequence[Curve], client: "Client | None", cache: str | Path | None
) -> tuple[Store, Pool]:
    store = Store(None if cache is None else Path(cache).expanduser(), store_keys(curves))
    return store, Pool() if client is None else DaskPool(lambda _: (client, 1))


def open_sweep(curves: Sequence[Curve], store: Store, pool: Pool) -> Sweep:
    """Design the curves' codebooks, and return their sweep."""
    designed = CodebookDesign(curves, store).run(pool)
    return Sweep(curves, store, {key: found.entries for key, found in designed.items()})


def simulate(
    *, client: "Client | None" = None, cache: str | Path | None = None, **settings: Any
) -> xr.Dataset:
    """Run one experiment, and return the dataset that the workflow would store for it.

    Args:
        client: a `distributed.Client` to run on; by default, the calling process.
        cache: a folder in which finished work is kept and looked up; by default nothing is.
        **settings: the keys of a config file, and `curves`, `label` and `math_labels`. A list makes
            a curve per value. A plug-in may also be a class or an object, and `codebook` and
            `channels` may be arrays.

    >>> simulate(scheme="relay_mmse", snr_db=[10, 20], users=[2, 4], realizations=100).ser.shape
    (2, 2)
    """
    curves = curves_from_keywords(settings)
    store, pool = _prepare(curves, client, cache)
    with store:
        return build_dataset(curves, open_sweep(curves, store, pool).run(pool))


def design_codebook(
    *, client: "Client | None" = None, cache: str | Path | None = None, **settings: Any
) -> Array:
    """Return the entries [2^B, Nr, Nr] that `simulate` would use with these settings."""
    curves = curves_from_keywords({"realizations": 1} | settings)
    if len(curves) != 1 or not curves[0].scheme.switched:
        raise ConfigError("a codebook belongs to one curve of a switched scheme, so give no lists")
    if not curves[0].designed:
        return curves[0].plain_codebook().copy()
    store, pool = _prepare(curves, client, cache)
    with store:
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
