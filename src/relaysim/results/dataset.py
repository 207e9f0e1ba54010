"""From tallies to a labelled dataset."""

import json
from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.config.settings import VECTOR_KEYS
from relaysim.execution.sweep import Outcome
from relaysim.files.fingerprint import source_digest, versions
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.analysis import efficiency
from relaysim.metrics.base import LIMITS, FunctionOfRate, Maximum
from relaysim.metrics.builtin import OFF
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.intervals import effective_blocks
from relaysim.montecarlo.tally import BLOCKS, DROPS
from relaysim.naming.selectors import READS, Row, value_of
from relaysim.results import legends
from relaysim.results.upgrading import upgraded
from relaysim.results.variables import POINT, Sums, trials_per_block, variables_of
from relaysim.signalling.side_information import schedule_bits
from relaysim.study.rows import curve_row, metric_infos

FORMAT_VERSION = 1
TEXT_COORDINATES = ("channels", "channel_arrays", *sorted(VECTOR_KEYS))


def curve_rows(dataset: xr.Dataset) -> list[Row]:
    """Return each curve's coordinates as plain Python values."""
    coordinates = dataset.coords.variables.items()
    columns = {str(k): v.values.tolist() for k, v in coordinates if v.dims == ("curve",)}
    rows = [dict(zip(columns, own, strict=True)) for own in zip(*columns.values(), strict=True)]
    return upgraded(dataset, rows)


def coordinate(key: str, values: list[Any]) -> Array:
    """Store null as NaN among numbers, and as empty text among text."""
    if key == READS:
        values = [" ".join(sorted(names)) for names in values]
    if key in TEXT_COORDINATES or any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values], dtype=object)
    return np.array([np.nan if value is None else value for value in values])


def curve_coordinates(rows: list[Row], variables: Container[str] = ()) -> dict[str, Any]:
    """Return the coordinates along `curve` that hold these rows, but for names of `variables`."""
    keys = dict.fromkeys(key for row in rows for key in row if key not in variables)
    columns = {key: coordinate(key, [value_of(row, key) for row in rows]) for key in keys}
    return {key: xr.Variable("curve", values, fastpath=True) for key, values in columns.items()}


def as_counts(values: Array) -> Array:
    """Return counts as integers, unless some are missing or are expected numbers."""
    whole = np.isfinite(values).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else values


def _efficiency(curve: Curve) -> float:
    s, word = curve.settings, curve.side_information
    exact_gain = curve.scheme.switched and s.gain_bits is None and not curve.node.is_passive
    signals = curve.has_side_information or curve.gain_bits.user is not None or s.user_pool
    if exact_gain or not signals:
        return np.nan
    found = efficiency(
        users=s.all_streams,
        block_length=s.block_length,
        bits_per_symbol=MODULATIONS[s.modulation].bits,
        index_bits=word.relay_bits + word.index_bits,
        gain_bits=word.gain_bits,
        code=s.side_info_code,
        user_gain_bits=curve.gain_bits.user or 0,
        schedule_bits=schedule_bits(s),
    )
    return float(found)


def _derive_limits(variables: dict[str, Any], curves: Sequence[Curve]) -> None:
    """Replace the limits of each metric that is a function of a rate by those of that rate."""
    for n, curve in enumerate(curves):
        for metric in (metric for metric in curve.metrics if metric.function_of):
            of_rate = metric.build(FunctionOfRate).of_rate
            rates = np.array([variables[metric.function_of + end][1][n] for end in LIMITS])
            off = np.nan_to_num(variables[OFF][1][n]) if OFF in variables else np.zeros(())
            streams = curve.settings.all_streams * (1 - off)
            limits = np.sort(of_rate(rates, streams, curve.frame), axis=0)
            own = [variables[metric.info.name + end][1][n] for end in LIMITS]
            both = np.fmin(limits[0], own[0]), np.fmax(limits[1], own[1])
            limits = np.where(off > 0, both, limits)  # the number of streams then varies too
            for end, limit in zip(LIMITS, limits, strict=True):
                variables[metric.info.name + end][1][n] = limit


def _described(curve: Curve) -> dict[str, Any]:
    files = {"channels": curve.channel_file, "codebook": curve.codebook_file}
    return {
        "label": curve.label,
        **curve.settings.model_dump(mode="json"),
        "scheme_digest": curve.scheme.digest,
        "plugin_digests": {plugin.name: plugin.digest for plugin in curve.plugins},
        "data_files_sha256": {f.name: f.digest for plugin in curve.plugins for f in plugin.files},
        **{f"{name}_sha256": file.digest for name, file in files.items() if file},
    }


def _made_by(curves: Sequence[Curve], outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Return the version of this relaysim, and those of the libraries that computed the cells.

    Cells from before and after an upgrade give a library two versions, such as `2.2.0, 2.3.0`.
    """
    used = sorted({item for outcome in outcomes for item in outcome.versions})
    libraries = {
        name: ", ".join(version for library, version in used if library == name)
        for curve in curves
        for name in curve.libraries
    }
    return {**versions("relaysim"), **libraries, "relaysim source": source_digest()}


def build_dataset(curves: Sequence[Curve], outcomes: Sequence[Outcome]) -> xr.Dataset:
    """Return the dataset of one experiment. A point that a curve does not have is NaN."""
    rows = [curve_row(curve) for curve in curves]
    snrs = sorted({snr_db for curve in curves for snr_db in curve.settings.snr_db})
    users = max(curve.settings.all_users for curve in curves)
    points = len(curves), len(snrs)
    sums = {name: Sums(metric, points, users) for name, metric in metric_infos(curves).items()}
    sizes = np.zeros((*points, GROUPS), np.int64)
    drops, unmixed = np.full(points, np.nan), dict[str, Array]()
    for n, (curve, outcome) in enumerate(zip(curves, outcomes, strict=True)):
        where, layout = np.searchsorted(snrs, curve.settings.snr_db), curve.layout
        tallies = outcome.tallies
        sizes[n, where] = tallies[:, BLOCKS]
        drops[n, where] = tallies[:, DROPS].sum(axis=-1)
        for name in layout.metrics:
            sums[name].total[n, where] = tallies[:, layout.total[name]]
            sums[name].users[n, where, : curve.settings.all_users] = tallies[:, layout.users[name]]
            sums[name].bins[n, where] = tallies[:, layout.bins[name]]
        for name, row in layout.unmixed.items():
            shares = unmixed.setdefault(f"{name}_unmixed", np.full(points, np.nan))
            shares[n, where] = tallies[:, row].sum(axis=-1) / outcome.blocks
        for metric in (metric for metric in curve.metrics if metric.info.candidates):
            name, best = metric.info.name, metric.build(Maximum).best
            sums[name].total[n, where] = list(map(best, tallies[:, layout.candidates[name]]))

    about = {"long_name": "Share of the populations that did not mix"}
    variables: dict[str, Any] = {name: (POINT, shares, about) for name, shares in unmixed.items()}
    for name in sums:
        variables |= variables_of(name, sums, sizes, drops, rows)
    _derive_limits(variables, curves)
    blocks = np.where(sizes.any(axis=-1), sizes.sum(axis=-1), np.nan)
    active = sizes - np.nan_to_num(sums[OFF].total) if OFF in sums else sizes
    symbols = active.sum(axis=-1) * [[trials_per_block(row, "symbol")] for row in rows]
    totals = np.stack([metric_sums.total for metric_sums in sums.values()], axis=2)
    variables |= {
        "symbol_errors": (POINT, as_counts(sums["ser"].total.sum(axis=-1))),
        "bit_errors": (POINT, as_counts(sums["ber"].total.sum(axis=-1))),
        "symbols": (POINT, as_counts(np.where(blocks > 0, np.rint(symbols), np.nan))),
        "blocks": (POINT, as_counts(blocks)),
        "drops": (POINT, as_counts(drops)),
        "effective_blocks": (POINT, effective_blocks(sums["ser"].total, active)),
        "efficiency": ("curve", [_efficiency(curve) for curve in curves]),
        "group_sums": ((*POINT, "tally", "group"), totals),
        "group_blocks": ((*POINT, "group"), sizes),
    }
    coordinates = curve_coordinates(rows, variables) | {
        "snr_db": ("snr_db", np.array(snrs), {"long_name": "SNR", "units": "dB"}),
        "user": np.arange(1, users + 1),
        "tally": np.array([item.metric.tally for item in sums.values()], dtype=object),
    }
    attributes = {
        "format_version": FORMAT_VERSION,
        "config": json.dumps([_described(curve) for curve in curves]),
        "versions": json.dumps(_made_by(curves, outcomes)),
        legends.ATTRIBUTE: json.dumps({curve.legend: curve.legend_parts for curve in curves}),
    }
    return xr.Dataset(variables, coordinates, attributes)
