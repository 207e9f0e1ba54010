"""A study's simulation setup, as a paragraph and a table of parameters."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.constants import GROUPS
from relaysim.config.settings import DEFAULTS
from relaysim.naming.markup import literal
from relaysim.naming.printing import plain, symbol, tick
from relaysim.naming.selectors import ABOUT, SLOTS, Row, distinct, reads, value_of
from relaysim.report import latex
from relaysim.report.contents import Table
from relaysim.report.wording import node_words, title_of
from relaysim.results.dataset import curve_rows
from relaysim.study.rows import streams_in

_ALWAYS = (
    *("bs_antennas", "relay_antennas", "users", "block_length", "modulation", "error_variance"),
    *("index_bits", "gain_bits", "codebook"),
)
_OMITTED = (*ABOUT, "scheme", "realizations", "engine", "selection")
_CAPTION = "Simulation parameters. One with several values differs between the curves."


@dataclass(frozen=True)
class Setup(Table):
    """The table of parameters, with the paragraph that goes before it."""

    text: str
    latex_text: str
    latex_table: str

    def files(self) -> dict[str, str | bytes]:
        """Return the content of each file, by the end of its name."""
        return super().files() | {".tex": self.latex_table, "_text.tex": self.latex_text}


def _values(rows: list[Row], key: str) -> list[Any]:
    """Return a setting's distinct values, in rising order if they are numbers."""
    values = distinct(rows, key)
    return sorted(values) if all(isinstance(value, int | float) for value in values) else values


def parameters(rows: list[Row]) -> dict[str, list[Any]]:
    """Return the values of the main settings, of those not at their default, and of options."""
    found = {}
    for key in dict.fromkeys([*DEFAULTS, *(key for row in rows for key in row)]):
        readers = [row for row in rows if key in row and reads(row, key)]
        is_power = key in ("bs_power", "relay_power")  # whose default is Kd
        usual = all(
            value_of(row, key) == (streams_in(row) if is_power else DEFAULTS.get(key))
            for row in readers
        )
        if readers and key not in _OMITTED and (key in _ALWAYS or not usual):
            found[key] = _values(readers, key)
    return found


def span(values: Iterable[float], spec: str) -> str:
    """Return the least and the greatest of some numbers, or the only one."""
    known = [value for value in values if np.isfinite(value)]
    ends = dict.fromkeys(format(end, spec) for end in (min(known), max(known)))
    return " to ".join(ends).replace("-", "−")


def _series(texts: Iterable[str], conjunction: str) -> str:
    *first, last = texts
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def _paragraph(rows: list[Row], schemes: list[str], snrs: str, blocks: str, outage: bool) -> str:
    def any_of(key: str, among: list[Row] = rows) -> str:
        values = _values(among, key)
        return _series((tick(key, value, values) for value in values), "or")

    def equation(key: str, among: list[Row] = rows) -> str:
        return f"{symbol(key)} = {any_of(key, among)}"

    def counted(key: str, nouns: str, among: list[Row] = rows) -> str:
        one = _values(among, key) == [1]
        return f"{equation(key, among)} {nouns.removesuffix('s') if one else nouns}"

    sentences = [
        f"We simulate {_series(map(literal, schemes), 'and')} on the downlink from a base station "
        f"with {counted('bs_antennas', 'antennas')} to {counted('users', 'users')}."
    ]
    if any(row["user_antennas"] != 1 for row in rows):
        sentences.append(
            f"Each user has {equation('user_antennas')} antennas, and the number of its streams is "
            f"{any_of('streams')}."
        )
    if pooled := [row for row in rows if value_of(row, "user_pool")]:
        sentences.append(
            f"A scheduler ({any_of('scheduler', pooled)}) picks the users of each block from a "
            f"pool of {any_of('user_pool', pooled)}."
        )
    for name in distinct(rows, "node"):
        own, (node, parts) = [row for row in rows if row["node"] == name], node_words(name)
        slots = max(row[SLOTS] for row in own)
        duplex = ", and is half-duplex" if slots == 2 else ""
        sentences.append(f"A {node} has {counted('relay_antennas', parts, own)}{duplex}.")
    if drawn := [row for row in rows if not value_of(row, "channels")]:
        sentences.append(f"Channels are drawn from the {any_of('channel_model', drawn)} model.")
    if recorded := [row for row in rows if value_of(row, "channels")]:
        sentences.append(f"Recorded channels are read from {any_of('channels', recorded)}.")
    sentences.append(
        f"They are constant over a block of {counted('block_length', 'vectors')} of "
        f"{any_of('modulation')} symbols."
    )
    if switched := [row for row in rows if row["switched"]]:
        sentences.append(
            "A switched scheme selects a codebook entry for each block, and signals it in "
            f"{equation('index_bits', switched)} bits."
        )
    if in_dbm := [row for row in rows if value_of(row, "noise_dbm") is not None]:
        sentences.append(f"The noise power is {any_of('noise_dbm', in_dbm)} dBm.")
    sentences.append(rf"The SNR, $P_t$/$\sigma^{{2}}$, is {snrs} dB.")
    if outage:
        sentences.append(f"Outage is an SINR below {any_of('outage_threshold_db')} dB.")
    return " ".join([*sentences, _sampling(rows, blocks)])


def _sampling(rows: list[Row], blocks: str) -> str:
    """Return the sentence on what a point is made of."""
    rare = [row["estimator"] == "rare_event" for row in rows]
    if not any(rare):
        return f"Each point is the mean of {blocks} blocks."
    which = "Error rates and outage" if all(rare) else "Rare error rates and outage"
    return (
        f"Each point rests on {blocks} blocks. {which} are estimated by sequential Monte Carlo, "
        f"from independent populations of {GROUPS} blocks."
    )


def setup_of(datasets: list[xr.Dataset], schemes: list[str], outage: bool = False) -> Setup:
    """Return the setup of these datasets' curves, for a report that may show their `outage`."""
    rows = [row for dataset in datasets for row in curve_rows(dataset)]
    snrs = span((snr_db for dataset in datasets for snr_db in dataset["snr_db"].values), "g")
    blocks = span(
        (count for dataset in datasets for count in dataset["blocks"].values.flat), ",.0f"
    )
    cells = [["Parameter", "Value"]]
    for key, values in parameters(rows).items():
        texts = (tick(key, value, values) for value in values)
        cells.append([title_of(key, rows), ", ".join(texts)])
    cells += [["SNR (dB)", snrs], ["Blocks per point", blocks]]
    header, *body = ([plain(cell) for cell in row] for row in cells)
    paragraph = _paragraph(rows, schemes, snrs, blocks, outage)
    return Setup(
        "setup",
        _CAPTION,
        header,
        body,
        "ll",
        text=plain(paragraph),
        latex_text=latex.from_markup(paragraph) + "\n",
        latex_table=latex.line_wide_table(cells, "ll", [3, 2]),
    )
