"""Datasets of separate runs as one.

Realization n is the same in every run with the same seed, and always falls into the same group. So
curves stay paired, and two runs of one point overlap: they are never added up.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.errors import ConfigError
from relaysim.config.settings import BUDGET_KEYS, Settings
from relaysim.naming.selectors import ABOUT, Parts, Row, distinct, reads, swept, value_of, varying
from relaysim.naming.symbols import describe
from relaysim.results import legends
from relaysim.results.dataset import FORMAT_VERSION, as_counts, curve_coordinates, curve_rows
from relaysim.results.selections import whole
from relaysim.results.upgrading import built_ins, configs_of, stages_of
from relaysim.results.variables import metrics_of

COUNTS = ("symbol_errors", "bit_errors", "symbols", "blocks", "drops")
_INPUTS = ("data_files_sha256", "channels_sha256", "codebook_sha256", "candidates")


@dataclass
class _Curve:
    """A curve, and its places in the runs that have it, laid end to end."""

    row: Row
    parts: Parts
    config: dict[str, Any]
    release: str | None
    places: list[int] = field(default_factory=list)

    @cached_property
    def settings(self) -> Row:
        """Those that decide its numbers, apart from how many blocks were drawn."""
        keys = (key for key in self.row if key not in ABOUT and key not in BUDGET_KEYS)
        return {key: value_of(self.row, key) for key in keys if reads(self.row, key)}

    def _code(self, across_releases: bool) -> dict[str, str]:
        """Return its plug-ins' digests. A built-in stage gives the same counts in every release."""
        digests = {self.row["scheme"]: self.config.get("scheme_digest", "")}
        digests |= self.config.get("plugin_digests", {})
        exempt = stages_of(self.row) & built_ins() if across_releases else set()
        return {name: digest for name, digest in digests.items() if name not in exempt}

    def is_same_as(self, other: "_Curve") -> bool:
        """Return whether two runs' curves have the same name, settings, files and code."""
        if self.parts[""] != other.parts[""]:
            return False
        # One record may list more settings than the other, as a released dataset's does.
        own, others = self.settings, other.settings
        options = (own.keys() | others.keys()) - Settings.model_fields.keys()
        keys = (own.keys() & others.keys()) | options
        across_releases = self.release != other.release
        return (
            all(own.get(key) == others.get(key) for key in keys)
            and all(
                (self.config.get(key) or {}) == (other.config.get(key) or {}) for key in _INPUTS
            )
            and self._code(across_releases) == other._code(across_releases)
        )


def _made_by(run: xr.Dataset) -> dict[str, str]:
    return dict(json.loads(run.attrs.get("versions", "{}")))


def _curves(runs: list[xr.Dataset]) -> list[_Curve]:
    """Return the distinct curves."""
    found, place = list[_Curve](), 0
    for run in runs:
        rows, configs = curve_rows(run), configs_of(run)
        parts, release = legends.legend_parts(run, rows), _made_by(run).get("relaysim")
        for row in rows:
            curve = _Curve(row, parts[row["curve"]], configs.get(row["curve"], {}), release)
            known = next(filter(curve.is_same_as, found), curve)
            if known is curve:
                found.append(curve)
            known.places.append(place)
            known.row["realizations"] = max(known.row["realizations"], row["realizations"])
            place += 1
    return found


def _extend_labels(family: list[_Curve], keys_of: Callable[[list[Row]], list[str]]) -> None:
    """Add to each label those of some settings in which the curves that read them differ."""
    rows = [curve.settings for curve in family]
    keys = [key for key in keys_of(rows) if len(distinct([r for r in rows if key in r], key)) > 1]
    for curve in family:
        for key in keys:
            if key not in curve.parts and key in curve.settings:
                plain, rich = describe(key, curve.row[key])
                curve.parts = curve.parts | {key: rich}
                curve.row["curve"] += f", {plain}"
        curve.row["legend"] = ", ".join(curve.parts.values())


def _relabel(curves: list[_Curve]) -> None:
    """Add to each label the settings that now set it apart from others of its name."""
    for name in {curve.parts[""] for curve in curves}:
        _extend_labels([curve for curve in curves if curve.parts[""] == name], swept)
    # A setting that usually follows from others, such as `engine`, may be the only difference.
    for label in dict.fromkeys(curve.row["curve"] for curve in curves):
        _extend_labels([curve for curve in curves if curve.row["curve"] == label], varying)
    seen: dict[str, _Curve] = {}
    for curve in curves:
        if (other := seen.setdefault(curve.row["curve"], curve)) is not curve:
            raise ConfigError(
                f"merge: two curves labelled '{other.row['curve']}' differ in their code, their "
                "input files, their `metrics` or the candidates that they are the best of. Run one "
                "again with another `label`, or drop it."
            )


def _check_metrics(runs: list[xr.Dataset]) -> None:
    known: dict[str, dict[str, Any]] = {}
    for run in runs:
        for name, metric in metrics_of(run).items():
            meaning = metric.model_dump(exclude={"label"})
            if known.setdefault(name, meaning) != meaning:
                raise ConfigError(f"merge: the runs define `{name}` differently. Rename one.")


def _end_to_end(runs: list[xr.Dataset]) -> xr.Dataset:
    """Return the curves of all runs, over all their SNRs, users and metrics."""
    tallies = list(dict.fromkeys(name for run in runs for name in run["tally"].values.tolist()))
    bare = [
        run.reset_coords(drop=True)
        .drop_vars("curve")
        .assign_coords(tally=np.array(run["tally"].values.tolist(), object))
        .reindex(tally=np.array(tallies, object))
        for run in runs
    ]
    joined = xr.concat(
        bare, "curve", data_vars="all", coords="minimal", join="outer", combine_attrs="override"
    )
    return joined.sortby("snr_db")


def _versions(runs: list[xr.Dataset]) -> str:
    made_by = [_made_by(run) for run in runs]
    names = dict.fromkeys(name for versions in made_by for name in versions)
    return json.dumps({n: ", ".join(filter(None, distinct(made_by, n))) for n in names})


def merge(datasets: Iterable[xr.Dataset]) -> xr.Dataset:
    """Return the curves of several runs as one dataset, for figures, tables, gaps and claims.

    Curves with the same seed share their draws, so comparisons between runs stay paired. A curve
    that is in several runs gets all their SNRs, each from the run with the most blocks. Curves of
    one name gain the settings that tell them apart. What a curve lacks is NaN.
    """
    if isinstance(datasets, xr.Dataset):
        raise ConfigError("merge takes a list of datasets, as in merge([first, second])")
    runs = [whole(dataset, "merge") for dataset in datasets]
    if not runs:
        raise ConfigError("merge needs at least one dataset")
    _check_metrics(runs)
    curves, joined = _curves(runs), _end_to_end(runs)
    _relabel(curves)

    blocks = np.nan_to_num(joined["blocks"].values)
    longest = [np.array(curve.places)[blocks[curve.places].argmax(axis=0)] for curve in curves]
    point = xr.DataArray(np.arange(blocks.shape[1]), dims="snr_db")
    merged = joined.drop_vars("efficiency").isel(
        curve=xr.DataArray(longest, dims=("curve", "snr_db")), snr_db=point
    )
    merged["efficiency"] = joined["efficiency"].isel(curve=[curve.places[0] for curve in curves])
    merged["group_blocks"] = merged["group_blocks"].fillna(0).astype(np.int64)
    for name in (name for name in COUNTS if name in merged):
        merged[name] = merged[name].copy(data=as_counts(merged[name].values))
    for name in [str(n) for n in merged if merged[n].dtype.kind == "O"]:  # such as `winner`
        merged[name] = merged[name].where(merged[name].notnull(), "")

    configs = [
        curve.config
        | {"label": curve.row["curve"], "realizations": curve.row["realizations"]}
        | {"snr_db": merged["snr_db"].values[ran].tolist()}
        for curve, ran in zip(curves, merged["blocks"].values > 0, strict=True)
    ]
    merged.attrs = {
        "format_version": FORMAT_VERSION,
        "config": json.dumps(configs),
        "versions": _versions(runs),
        legends.ATTRIBUTE: json.dumps({curve.row["legend"]: curve.parts for curve in curves}),
    }
    return merged.assign_coords(
        curve_coordinates([curve.row for curve in curves], set(map(str, merged)))
    )
