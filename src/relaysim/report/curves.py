"""A metric against the SNR, against Eb/N0, against the power or against a setting."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from relaysim.codes.frame import channel_code
from relaysim.common.algebra import Array
from relaysim.config.figures import SNR_AXES
from relaysim.config.settings import Settings
from relaysim.link.modulation import MODULATIONS
from relaysim.naming import markup
from relaysim.naming.grids import cells_of
from relaysim.naming.selectors import SLOTS, Row, chosen_in, distinct
from relaysim.report.chart import Chart, LineStyle, Series
from relaysim.report.joining import Line
from relaysim.report.line_charts import line_panels
from relaysim.report.shown import Shown
from relaysim.report.wording import title_of
from relaysim.results.variables import metrics_of, with_limits
from relaysim.study.rows import streams_in

_ANALYSIS_NOTE = "Markers: simulation. Lines: SINR-based analysis of the BER."
_NO_ANALYSIS = "The analysis needs QPSK, an SINR and two points, so there is no line for"
_EBN0_NOTE = (
    r"$E_b/N_0 = P_t/(K b \sigma^2)$, for $b$ information bits a symbol. It leaves out the relay's"
    " energy, pilots and side information."
)


def _bits_db(row: Row) -> float:
    """Return the information bits of a symbol vector in dB, which is the SNR over Eb/N0."""
    bits = float(MODULATIONS[row["modulation"]].bits)
    if row["code"] != "none":
        coded = {key: row[key] for key in ("code", "code_rate", "block_length", "modulation")}
        bits = channel_code(Settings(**coded)).information_bits / row["block_length"]
    return float(10 * np.log10(streams_in(row) * bits))


def _offset(row: Row, axis: str) -> float:
    """Return what turns a curve's SNRs into the values of one of the `SNR_AXES`."""
    if axis == "ebn0_db":
        return -_bits_db(row)
    return float(row["noise_dbm"]) if axis == "bs_power_dbm" else 0.0


def positions(line: Line, key: str, places: dict[Any, float]) -> tuple[Array, Array]:
    """Return the rising x values of a line over a setting, and which of its curves is at each."""
    cells = cells_of(line.rows, {key: places})
    x, curves = zip(*sorted((places[value], n) for (value,), n in cells.items()), strict=True)
    return np.array(x), np.array(curves)


def metric_label(shown: Shown, at_one_snr: bool) -> str:
    """Return the metric's label, with the SNR if the figure has but one and names it nowhere."""
    name, comma, remark = markup.literal(shown.metric.label).partition("), ")
    at_snr = f" at {shown.point_name(shown.snrs[0])}" if at_one_snr and len(shown.snrs) == 1 else ""
    if not comma:
        return name + at_snr
    one_slot = shown.metric.per_symbol_vector and distinct(shown.rows, SLOTS) == [1]
    return f"{name}){at_snr}" if one_slot else f"{name}){at_snr}, {remark}"


def curves_chart(shown: Shown) -> Chart:
    """Return the chart of a figure of kind `curves`."""
    figure = shown.figure
    over_snr = figure.x in SNR_AXES
    places, categories = ({}, ()) if over_snr else shown.axis(figure.x)
    theory, has_best = None, any(map(chosen_in, shown.rows))
    if figure.analysis:
        metric = metrics_of(shown.dataset)["sinr_ber"]
        theory = with_limits(shown.dataset, metric, metric.name).sel(snr_db=shown.snrs)
    if figure.x == "ebn0_db":
        shown.notes.append(_EBN0_NOTE)

    def series(line: Line, style: LineStyle, data: xr.Dataset) -> Series:
        part = shown.of(line, data)
        if over_snr:
            curves, snrs = part["ran"].values.nonzero()
            offsets = np.array([_offset(row, figure.x) for row in line.rows])
            x = part["snr_db"].values[snrs] + offsets[curves]
            order = np.argsort(x)
            x = x[order]
            part = part.isel(curve=xr.DataArray(curves[order]), snr_db=xr.DataArray(snrs[order]))
        else:
            x, order = positions(line, figure.x, places)
            part = part.isel(curve=xr.DataArray(order))
            if line.snr_db is None:  # each curve has an SNR of its own
                part = part.sel(snr_db=xr.DataArray([line.rows[n]["snr_db"] for n in order]))
        low, high = (part[end].values if end in part else None for end in ("low", "high"))
        y, beneath = part["value"].values, has_best and not chosen_in(line.rows[0])
        return Series(line.legend, style, x, y, low, high, part["few"].values, beneath=beneath)

    def points(line: Line, style: LineStyle) -> list[Series]:
        simulated = series(line, style, shown.data)
        if theory is None:
            return [simulated]
        under = series(line, style, theory)
        if np.isfinite(under.y).sum() < 2:
            shown.lacks(line.legend or shown.name_of(line.rows[0]), _NO_ANALYSIS)
            return [simulated]
        shown.notes.append(_ANALYSIS_NOTE)
        return [Series("", replace(style, marker="", line=True), under.x, under.y), simulated]

    axes, joined = ["snr_db" if over_snr else figure.x], not (figure.analysis or categories)
    return Chart(
        line_panels(shown, axes, not over_snr, points, joined),
        title_of(figure.x, shown.rows),
        metric_label(shown, not over_snr),
        categories=categories,
    )
