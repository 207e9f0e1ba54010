"""From tallies to a labelled dataset."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.common.constants import GROUPS
from relaysim.common.fingerprint import NUMERICAL_PACKAGES, source_digest, versions
from relaysim.config.metrics import METRICS
from relaysim.execution.sweep import Outcome
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.analysis import efficiency
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.intervals import mean_interval, rate_interval
from relaysim.montecarlo.tally import FIELDS, ROW, group_sizes
from relaysim.naming.selectors import Row
from relaysim.study.rows import curve_row

FORMAT_VERSION = 1
POINT = ("curve", "snr_db")
PUBLISHED = tuple(dict.fromkeys(metric.tally for metric in METRICS.values()))
"""The tallies that a dataset keeps by group."""

TEXT_COORDINATES = ("channels",)
_SEMI_ANALYTIC = ("ser", "ber", "user_ser")


def trials_per_block(row: Row, per: str) -> int:
    """Return how many users, symbols or bits a block of this curve holds."""
    symbols = row["users"] * row["block_length"]
    bits = symbols * MODULATIONS[row["modulation"]].bits
    return int({"block": 1, "user": row["users"], "symbol": symbols, "bit": bits}[per])


def curve_rows(dataset: xr.Dataset) -> list[Row]:
    """Return each curve's coordinates as plain Python values."""
    columns = {str(k): v.values.tolist() for k, v in dataset.coords.items() if v.dims == ("curve",)}
    return [
        dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)
    ]


def _column(key: str, values: list[Any]) -> Array:
    """Store null as NaN among numbers, and as empty text among text."""
    if key in TEXT_COORDINATES or any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values], dtype=object)
    return np.array([np.nan if value is None else value for value in values])


def _counts(values: Array) -> Array:
    whole = np.isfinite(values).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else values


def _efficiency(curve: Curve) -> float:
    s = curve.settings
    if not curve.scheme.switched or s.gain_bits is None:
        return np.nan
    found = efficiency(
        users=s.users,
        block_length=s.block_length,
        bits_per_symbol=MODULATIONS[s.modulation].bits,
        index_bits=s.index_bits,
        gain_bits=s.gain_bits,
        code=s.side_info_code,
    )
    return float(found)


def _described(curve: Curve) -> dict[str, Any]:
    files = {"channels": curve.channel_file, "codebook": curve.codebook_file}
    return {
        "label": curve.label,
        **curve.settings.model_dump(mode="json"),
        "scheme_digest": curve.scheme.digest,
        **{f"{name}_sha256": file.digest for name, file in files.items() if file},
    }


def build_dataset(curves: Sequence[Curve], outcomes: Sequence[Outcome]) -> xr.Dataset:
    """Return the dataset of one experiment. A point that a curve does not have is NaN."""
    rows = [curve_row(curve) for curve in curves]
    snrs = sorted({snr_db for curve in curves for snr_db in curve.settings.snr_db})
    users = max(curve.settings.users for curve in curves)
    sums = np.full((len(curves), len(snrs), len(FIELDS) + users, GROUPS), np.nan)
    sizes = np.zeros((len(curves), len(snrs), GROUPS), np.int64)
    for n, (curve, outcome) in enumerate(zip(curves, outcomes, strict=True)):
        where = np.searchsorted(snrs, curve.settings.snr_db)
        sums[n, where, : outcome.tallies.shape[1]] = outcome.tallies
        sizes[n, where] = [group_sizes(count) for count in outcome.blocks]

    def each(values: Sequence[Any]) -> Array:
        return np.array(values)[:, None]

    counted = each([row["estimator"] == "counting" for row in rows])
    variables: dict[str, Any] = {}

    def add(name: str, dims: tuple[str, ...], title: str, estimate: Sequence[Array]) -> None:
        titles = title, f"{title}, lower 95% limit", f"{title}, upper 95% limit"
        for end, text, values in zip(("", "_low", "_high"), titles, estimate, strict=True):
            variables[name + end] = (dims, values, {"long_name": text})

    for name, metric in METRICS.items():
        events = sums[:, :, ROW[metric.tally]]
        if metric.proportion:
            trials = each([trials_per_block(row, metric.per) for row in rows])
            is_count = counted if name in _SEMI_ANALYTIC else name != "sinr_ber"
            add(name, POINT, metric.title, rate_interval(events, sizes, trials, is_count))
        else:
            add(name, POINT, metric.title, mean_interval(events, sizes))
    length = each([row["block_length"] for row in rows])[..., None]
    per_user = rate_interval(
        sums[:, :, len(FIELDS) :], sizes[:, :, None], length, counted[..., None]
    )
    add("user_ser", (*POINT, "user"), "Symbol error rate of a user", per_user)

    blocks = np.where(sizes.any(axis=-1), sizes.sum(axis=-1), np.nan)
    for name in ("symbol_errors", "bit_errors"):
        variables[name] = (POINT, _counts(sums[:, :, ROW[name]].sum(axis=-1)))
    variables |= {
        "symbols": (POINT, _counts(blocks * each([trials_per_block(r, "symbol") for r in rows]))),
        "blocks": (POINT, _counts(blocks)),
        "efficiency": ("curve", [_efficiency(curve) for curve in curves]),
        "group_sums": ((*POINT, "tally", "group"), sums[:, :, [ROW[name] for name in PUBLISHED]]),
        "group_blocks": ((*POINT, "group"), sizes),
    }
    keys = dict.fromkeys(key for row in rows for key in row)
    coordinates: dict[str, Any] = {k: ("curve", _column(k, [r.get(k) for r in rows])) for k in keys}
    coordinates |= {
        "snr_db": ("snr_db", np.array(snrs), {"long_name": "SNR", "units": "dB"}),
        "user": np.arange(1, users + 1),
        "tally": np.array(PUBLISHED, dtype=object),
    }
    made_by = {**versions("relaysim", *NUMERICAL_PACKAGES), "relaysim source": source_digest()}
    attributes = {
        "format_version": FORMAT_VERSION,
        "config": json.dumps([_described(curve) for curve in curves]),
        "versions": json.dumps(made_by),
    }
    return xr.Dataset(variables, coordinates, attributes)
