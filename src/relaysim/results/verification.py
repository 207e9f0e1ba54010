"""Checking a results folder: its hashes, and a sample of its points computed afresh."""

import json
import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.common.errors import RelaysimError, check_format
from relaysim.execution.codebooks import CodebookDesign
from relaysim.execution.pool import Pool
from relaysim.execution.sweep import Outcome, Sweep
from relaysim.files.fingerprint import file_digest, source_digest, versions
from relaysim.metrics.base import with_ends
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.intervals import mean, standard_error, student_quantile
from relaysim.montecarlo.tally import DROPS
from relaysim.results.corrections import corrected_since
from relaysim.results.dataset import build_dataset
from relaysim.results.manifest import FORMAT_VERSION
from relaysim.results.storage import load
from relaysim.results.variables import metrics_of
from relaysim.store.store import Store
from relaysim.study.build import build_study
from relaysim.study.document import relocated
from relaysim.study.model import Study

_MANIFEST, _RUN_RECORD = Path("report", "manifest.json"), Path("report", "run.json")
_LAST_BITS = 1e-7
_FALSE_ALARM = 1e-5


@dataclass(frozen=True)
class Finding:
    """One line of the verdict."""

    ok: bool
    text: str


def _differing(stored: xr.Dataset, fresh: xr.Dataset) -> list[str]:
    """Return the stored variables with other values. A metric that a curve lacks is NaN."""
    return [
        str(name)
        for name, array in stored.data_vars.items()
        if "snr_db" in array.dims
        and not np.allclose(array, fresh.get(name, np.nan), rtol=1e-4, equal_nan=True)
    ]


def compare(stored: xr.Dataset, fresh: xr.Dataset) -> Finding:
    """Say how two datasets of one point differ, in the variables and tallies that were stored."""
    fresh = fresh.reindex_like(stored)
    old, new = (
        data["group_sums"].values.reshape(data.sizes["tally"], -1) for data in (stored, fresh)
    )
    sizes = [data["group_blocks"].values.ravel() for data in (stored, fresh)]
    same_tallies = np.allclose(old, new, rtol=_LAST_BITS, atol=0, equal_nan=True)
    if same_tallies and (names := _differing(stored, fresh)):
        return Finding(False, f"DIFFERENT: `{names[0]}` does not follow from the stored tallies")
    if np.array_equal(old, new, equal_nan=True):
        return Finding(True, "identical")
    if same_tallies:
        return Finding(True, "differs in the last bits only, as another CPU or library would")
    (first, freedom), (second, _) = standard_error(old, sizes[0]), standard_error(new, sizes[1])
    before, after = mean(old, sizes[0]), mean(new, sizes[1])
    statistical = student_quantile(freedom, _FALSE_ALARM) * np.hypot(first, second)
    allowed = statistical + _LAST_BITS * np.abs(after)
    beyond = (np.abs(before - after) > allowed) | (np.isnan(before) != np.isnan(after))
    if beyond.any():
        named = zip(stored["tally"].values[beyond], before[beyond], after[beyond], strict=True)
        details = "; ".join(f"{name} per block was {x:.5g}, now {y:.5g}" for name, x, y in named)
        return Finding(False, f"STATISTICALLY DIFFERENT: {details}")
    return Finding(True, "differs by more than rounding, but within the statistical error")


def _hashes(root: Path, listed: dict[str, str]) -> Iterator[Finding]:
    wrong = 0
    for name, expected in listed.items():
        if not (root / name).is_file() or file_digest(root / name) != expected:
            wrong += 1
            yield Finding(False, f"{'CHANGED' if (root / name).exists() else 'MISSING'}: {name}")
    yield Finding(not wrong, f"{len(listed) - wrong} of {len(listed)} files match the manifest")


def _inputs(root: Path, listed: dict[str, str]) -> dict[str, str]:
    """Find the input files: as an artifact has them, where the run had them, or beside `root`."""
    record = root / _RUN_RECORD
    known = json.loads(record.read_bytes())["inputs"] if record.is_file() else {}
    found = {}
    for place, expected in listed.items():
        beside, original = root.absolute().parent, Path(known.get(place, place))
        within = Path(*Path(place).parts[2:])  # a place is `inputs/<digest>/<within>`
        paths = beside / place, original, beside / within
        good = [path for path in paths if path.is_file() and file_digest(path) == expected]
        if not good:
            message = f"Cannot recompute: the input {original} is missing or has changed."
            raise RelaysimError(message)
        found[place] = str(good[0])
    return found


def _shuffled_points(study: Study, seed: int) -> Iterator[tuple[str, Curve, float]]:
    """Return every point once, in a random order in which the experiments take turns."""
    generator, shuffled = random.Random(seed), []
    for item in study.experiments:
        points = [(item.name, c, snr_db) for c in item.curves for snr_db in c.settings.snr_db]
        shuffled.append(generator.sample(points, len(points)))
    return filter(None, chain(*zip_longest(*shuffled)))


def _recompute(curve: Curve, snr_db: float, designed: dict[str, Array]) -> tuple[Curve, Outcome]:
    """Compute one point from nothing. `designed` keeps codebooks for the next point."""
    point = curve.with_settings(snr_db=(snr_db,))
    if point.designed and point.codebook_key not in designed:
        (codebook,) = CodebookDesign([point], Store(None, ())).run(Pool()).values()
        designed[point.codebook_key] = codebook.entries
    (outcome,) = Sweep([point], Store(None, ()), designed).run(Pool())
    return point, outcome


def _without(dataset: xr.Dataset, metrics: Collection[str]) -> xr.Dataset:
    """Return a dataset without some metrics' variables, limits and tallies."""
    infos = [metrics_of(dataset)[name] for name in metrics]
    names = with_ends(name for info in infos for name in info.variables)
    return dataset.drop_vars(names).drop_sel(tally=[info.tally for info in infos])


def _first_upper_limits(curve: Curve, outcome: Outcome, fresh: xr.Dataset) -> dict[str, Any]:
    """Return the upper limits as the first release computed them.

    It did not allow for a deep fade that was never drawn. With infinitely many drops, nor do we.
    """
    tallies = outcome.tallies.copy()
    tallies[:, DROPS] = np.inf
    with np.errstate(invalid="ignore"):
        first = build_dataset([curve], [replace(outcome, tallies=tallies)])
    # The limit of a rate of zero needs the true number of drops, and has not changed.
    return {
        f"{name}_high": first[f"{name}_high"].where(fresh[name] > 0, fresh[f"{name}_high"])
        for name in fresh.data_vars
        if f"{name}_high" in fresh
    }


def _check_point(stored: xr.Dataset, curve: Curve, outcome: Outcome, release: str) -> Finding:
    """Compare a stored point with what the release that made it should have found."""
    fresh, remarks = build_dataset([curve], [outcome]), []
    corrected = corrected_since(release, stored["scheme"].item())
    if names := [name for name in corrected if name in stored and stored[name].notnull().any()]:
        stored = _without(stored, names)
        remarks.append(f"corrected since {release}, so not compared: {_listed(names)}")
    if "drops" not in stored:  # the first of the two releases that called themselves 0.1.0
        today, fresh = fresh, fresh.assign(_first_upper_limits(curve, outcome, fresh))
        limits = fresh[[name for name in stored.data_vars if str(name).endswith("_high")]]
        if names := _differing(limits, today):
            remark = "today's intervals are wider, to allow for rare fades"
            remarks.append(f"{remark}: {_listed(names)}")
    found = compare(stored, fresh)
    return Finding(found.ok, "\n    ".join([found.text, *remarks]))


def _listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def verify(root: Path, samples: int, seed: int = 0) -> Iterator[Finding]:
    """Yield findings on a results folder. All shards of `samples` points are computed again."""
    try:
        manifest: dict[str, Any] = json.loads((root / _MANIFEST).read_bytes())
    except (OSError, ValueError):
        message = f"{root / _MANIFEST} cannot be read. Give a finished results folder."
        raise RelaysimError(message) from None
    check_format(root, manifest["format_version"], FORMAT_VERSION)
    yield from _hashes(root, manifest["outputs"])
    then = {"relaysim source": manifest["code"]["source"], **manifest["packages"]}
    now = {"relaysim source": source_digest(), **versions(*manifest["packages"])}
    for name in (name for name in then if then[name] != now[name]):
        yield Finding(True, f"note: {name} was {then[name]}, and is {now[name]} here")

    inputs = _inputs(root, manifest["inputs"])
    parts = (manifest["config"], manifest["command_line_settings"])
    config, forced = (relocated(part, inputs) for part in parts)
    study = build_study(config, forced, root / _MANIFEST)
    designed: dict[str, Array] = {}
    for experiment, curve, snr_db in islice(_shuffled_points(study, seed), samples):
        where = f"{experiment}, '{curve.label}' at {snr_db:g} dB"
        try:
            stored = load(root / experiment).sel(curve=[curve.label], snr_db=[snr_db])
            point, outcome = _recompute(curve, snr_db, designed)
            found = _check_point(stored, point, outcome, manifest["code"]["version"])
        except Exception as error:  # a damaged file can fail in any library
            yield Finding(False, f"{where}: UNREADABLE: {error}")
            continue
        yield Finding(found.ok, f"{where}: {found.text}")
