"""The paper's analysis as tables and figures."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import xarray as xr

from relaysim.config.settings import Settings
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.analysis import efficiency, operation_counts
from relaysim.metrics.base import with_ends
from relaysim.naming.printing import axis_title
from relaysim.naming.selectors import Row
from relaysim.report import styles
from relaysim.report.chart import Chart, Panel, Series
from relaysim.report.contents import CaptionedChart, Table
from relaysim.results.dataset import curve_rows

_INDEX_BITS = (6, 4, 2, 1)
_BLOCK_LENGTHS = np.array([1, 2, 5, 10, 20, 50, 100])
_LOOKS = styles.scheme_styles(["sr", "relay_mmse"])


def efficiency_contents(s: Settings) -> tuple[Table, CaptionedChart]:
    """Return the efficiency against M and B, for one curve's users, modulation and gain bits."""
    gain_bits, bits = s.gain_bits or 0, MODULATIONS[s.modulation].bits
    link = partial(efficiency, users=s.all_streams, bits_per_symbol=bits, gain_bits=gain_bits)
    values = {b: link(block_length=_BLOCK_LENGTHS, index_bits=b) for b in _INDEX_BITS}
    caption = (
        f"Downlink efficiency against the block length M and the index bits B, for K = {s.users}, "
        f"{s.modulation.upper()} and C = {gain_bits}."
    )
    rows = [[str(b), *(f"{value:.1%}" for value in row)] for b, row in values.items()]
    header = ["B", *(f"M = {length}" for length in _BLOCK_LENGTHS)]
    series = tuple(
        Series(f"$B$ = {b}", styles.variant(_LOOKS["sr"], n), _BLOCK_LENGTHS, row)
        for n, (b, row) in enumerate(values.items())
    )
    chart = Chart((Panel("", series),), axis_title("block_length"), r"Efficiency $\eta$", xlog=True)
    table = Table("efficiency", caption, header, rows, "r" * len(header))
    return table, CaptionedChart("efficiency", caption, chart)


def _iterations(datasets: Iterable[xr.Dataset]) -> dict[tuple[int, ...], tuple[Row, xr.Dataset]]:
    """Return, for each size of link, the first `sr` curve's point nearest to its design SNR."""
    found: dict[tuple[int, ...], tuple[Row, xr.Dataset]] = {}
    for dataset in datasets:
        for n, row in enumerate(curve_rows(dataset)):
            sizes = row["bs_antennas"], row["relay_antennas"], row["users"]
            if row["scheme"] == "sr" and sizes not in found:
                curve = dataset[with_ends(["iterations"])].isel(curve=n)
                run = curve.dropna("snr_db", subset=["iterations"])
                found[sizes] = row, run.sel(snr_db=row["design_snr_db"], method="nearest")
    return dict(sorted(found.items()))


def operation_contents(datasets: Iterable[xr.Dataset]) -> tuple[Table, CaptionedChart] | None:
    """Return Table III's counts at the measured iterations, if any curve measured them."""
    measured, rows, totals = _iterations(datasets), [], []
    for (nt, nr, k), (row, point) in measured.items():
        mean, low, high = (float(values) for values in point.data_vars.values())
        link = partial(operation_counts, bs_antennas=nt, relay_antennas=nr, users=k)
        length = row["block_length"]
        counts = [link(block_length=length, index_bits=b, iterations=mean) for b in _INDEX_BITS]
        totals.append([counts[0].relay_mmse, *(count.switched for count in counts)])
        iterations = f"{mean:.2f} [{low:.2f}, {high:.2f}] at {float(point['snr_db']):g} dB"
        rows.append([f"{nt}×{nr}×{k}", iterations, *(f"{total:,.0f}" for total in totals[-1])])
    if not measured:
        return None
    caption = (
        "Operations per block by the expressions of the paper's Table III, with their hidden "
        "constants taken as one and the iterations per design as measured."
    )
    header = ["Nt×Nr×K", "Iterations [95%]", "Relay MMSE", *(f"SR, B = {b}" for b in _INDEX_BITS)]
    antennas, columns = np.array([sizes[0] for sizes in measured]), np.array(totals).T
    series = [
        Series(f"SR, $B$ = {b}", styles.variant(_LOOKS["sr"], n), antennas, columns[n + 1])
        for n, b in enumerate(_INDEX_BITS)
    ]
    series.append(Series("Relay MMSE", _LOOKS["relay_mmse"], antennas, columns[0]))
    panel = Panel("", tuple(series))
    chart = Chart((panel,), axis_title("bs_antennas"), "Operations per block", ylog=True)
    table = Table("operations", caption, header, rows, "llrrrrr")
    return table, CaptionedChart("operations", caption, chart)
