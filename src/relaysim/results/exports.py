"""A dataset as tidy CSV and as a MATLAB file."""

import csv
import io
import re
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.files.array_files import encode_arrays
from relaysim.metrics.base import with_ends
from relaysim.naming.printing import digits_apart
from relaysim.naming.selectors import READS
from relaysim.naming.symbols import is_missing
from relaysim.results.dataset import FORMAT_VERSION, curve_rows
from relaysim.results.variables import POINT, metrics_of


def _cell(value: Any) -> Any:
    if is_missing(value):
        return ""
    # A spreadsheet would run text that starts like a formula.
    return f"'{value}" if isinstance(value, str) and value[0] in "=+-@\t\r" else value


def csv_bytes(header: list[str], lines: list[list[Any]]) -> bytes:
    """Return a table as CSV, with the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_cell, row) for row in [header, *lines]])
    return text.getvalue().encode("utf-8-sig")


def _measures(dataset: xr.Dataset) -> list[str]:
    """Return the variables of a point: the SER, the BER, then the rest, each before its limits."""

    def rank(name: str) -> tuple[bool, bool, str]:
        return not name.startswith("ser"), not name.startswith("ber"), name.replace("_low", "_a")

    names = [str(name) for name in dataset.data_vars if dataset.variables[name].dims == POINT]
    return sorted(names, key=rank)


def _settings(dataset: xr.Dataset) -> list[str]:
    along = {str(name) for name, array in dataset.coords.items() if array.dims == ("curve",)}
    return sorted(along - {"curve", "legend", READS})


def _further_columns(dataset: xr.Dataset) -> dict[str, Array]:
    """Return a column for each user of a per-user metric, and for each bin of a distribution."""
    columns = {}
    for name, metric in metrics_of(dataset).items():
        if metric.per_user:
            for user in dataset["user"].values:
                columns[f"user{user}_{name}"] = dataset[f"user_{name}"].sel(user=user).values
        if metric.bins:
            digits = digits_apart(metric.bins, 6)
            for n, edge in enumerate(dataset[f"{name}_bin"].values):
                columns[f"{name}_cdf_{edge:.{digits}g}"] = dataset[f"{name}_cdf"].values[..., n]
    return columns


def to_csv(dataset: xr.Dataset, experiment: str) -> bytes:
    """Return one line for each point that was run: its results, then its settings."""
    rows, measures, settings = curve_rows(dataset), _measures(dataset), _settings(dataset)
    columns = [dataset.variables[name].values.tolist() for name in measures]
    blocks, efficiency = dataset["blocks"].values, dataset["efficiency"].values
    further = _further_columns(dataset)
    lines = [
        [experiment, row["curve"], snr_db, *(column[n][point] for column in columns)]
        + [column[n, point].item() for column in further.values()]
        + [efficiency[n].item()]
        + [row[key] for key in settings]
        for n, row in enumerate(rows)
        for point, snr_db in enumerate(dataset["snr_db"].values.tolist())
        if blocks[n, point] > 0
    ]
    header = ["experiment", "curve", "snr_db", *measures, *further, "efficiency", *settings]
    return csv_bytes(header, lines)


def to_mat(dataset: xr.Dataset) -> bytes:
    """Return matrices [curve, SNR], the labels as a cell array and the settings as a struct."""

    def column(name: str) -> Any:
        values = dataset.variables[name].values
        return np.array(values.tolist(), object) if values.dtype.kind in "OUT" else values * 1.0

    settings = _settings(dataset)
    names = [*_measures(dataset), "efficiency"]
    for metric in metrics_of(dataset).values():
        names += with_ends(metric.variables[1:])
        names += [f"{metric.name}_bin"] if metric.bins else []
    variables = {re.sub(r"\W", "_", name, flags=re.ASCII)[:57]: column(name) for name in names}
    for name, texts in list(variables.items()):
        if texts.dtype.kind == "O":  # such as `winner`: places in a cell array, counted from 1
            known = sorted(set(texts.flat) - {""})
            places = [[known.index(t) + 1.0 if t else np.nan for t in own] for own in texts]
            variables |= {name: np.array(places), f"{name}_names": np.array(known, object)}
    arrays = {
        "format_version": FORMAT_VERSION,
        "curve": column("curve"),
        "snr_db": dataset["snr_db"].values[None],
        **variables,
        "settings": {re.sub(r"\W", "_", key, flags=re.ASCII)[:63]: column(key) for key in settings},
    }
    return encode_arrays(".mat", arrays)
