"""Chosen metrics with their intervals, as LaTeX, Markdown and CSV."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from pathlib import Path
from typing import Any

import xarray as xr

from relaysim.common.errors import ConfigError, unknown
from relaysim.config.figures import TableSettings
from relaysim.files.atomic import write_whole
from relaysim.naming import markup
from relaysim.naming.printing import axis_title, plain, printed, tick
from relaysim.naming.selectors import Row, chosen_in, matching
from relaysim.report import latex
from relaysim.report.contents import Table
from relaysim.report.destinations import destination
from relaysim.report.wording import as_power
from relaysim.results import caveats
from relaysim.results.best import as_viewed, choice_note
from relaysim.results.dataset import curve_rows
from relaysim.results.exports import csv_bytes
from relaysim.results.legends import printed_parts
from relaysim.results.selections import to_show
from relaysim.results.variables import doubt_about, metrics_of, with_limits
from relaysim.results.views import available_in, views_of
from relaysim.study.figures import metric_behind, plan_table
from relaysim.study.rows import users_in

_SHORT = {"ser": "SER", "ber": "BER", "bler": "BLER", "mse": "MSE"}
_MISSING = "–"
_NO_BREAK = re.compile(r"(?<=\d,) (?=[−\d])|(?<=\d) (?=\$\\times)")
_OUTWARDS = (ROUND_FLOOR, ROUND_CEILING)
_FAR = 1000  # a limit that is further from its value, by this factor, has its own power of ten
_NO_TABLES = "this dataset knows no tables: only one that comes straight from `simulate` does"
_OVER_POWER_NOTE = (
    f"{caveats.POWER_MARK} is more than {caveats.TOLERATED_DB} dB over a power limit."
)


@dataclass(frozen=True, repr=False)
class ResultsTable(Table):
    """Metrics with their intervals. It prints as Markdown, which a notebook renders.

    Attributes:
        latex: a `tabular` as wide as the line, for the package booktabs.
        markdown: the same as Markdown.
        csv: the unrounded numbers, with a column for each limit.
    """

    latex: str
    markdown: str
    csv: str

    def files(self) -> dict[str, str | bytes]:
        """Return its content in each format, by suffix."""
        return {".tex": self.latex, ".md": self.markdown, ".csv": self.csv.encode("utf-8-sig")}

    def __repr__(self) -> str:
        return self.markdown

    _repr_markdown_ = __repr__


def _scaled(numbers: list[tuple[float, str]], size: float, digits: int) -> tuple[list[str], str]:
    """Return numbers, each rounded its own way to the digits of `size`, and their power of ten."""
    exponent = int(f"{size:.{digits - 1}e}".partition("e")[2])
    power = 0 if -3 <= exponent < 5 else exponent
    last, texts = Decimal(1).scaleb(exponent - power - digits + 1), []
    for number, rounding in numbers:
        exact = Decimal(f"{number:.14g}").scaleb(-power)  # without the last bits' noise
        steps = int((exact / last).to_integral_value(rounding))
        texts.append(f"{steps * last:f}".replace("-", "−") if steps else "0")
    return texts, rf" $\times 10^{{{power}}}$" if power else ""


def estimate(value: float, limits: tuple[float, float] | None, digits: int) -> str:
    r"""Return the markup of a value and its limits, which are rounded outwards.

    >>> estimate(0.012345, (0.01101, 0.01361), 3), estimate(2.5e-5, (1e-5, 1.01e-4), 2)
    ('0.0123 [0.0110, 0.0137]', '2.5 [1.0, 10.1] $\\times 10^{-5}$')
    >>> estimate(1.3e-57, (0, 0.00614), 2)
    '1.3 $\\times 10^{-57}$ [0, 0.0062]'
    """
    if not math.isfinite(value):
        return _MISSING
    limits = limits if limits and all(map(math.isfinite, limits)) else None
    size = abs(value) or (abs(limits[1]) if limits else 0)
    numbers = [(value, ROUND_HALF_EVEN), *zip(limits or (), _OUTWARDS, strict=False)]
    if all(size / _FAR <= abs(number) <= size * _FAR for number, _ in numbers if number):
        texts, power = _scaled(numbers, size, digits)
    else:
        apart = (_scaled([number], abs(number[0]), digits) for number in numbers)
        texts, power = [text + own for (text,), own in apart], ""
    return texts[0] + (f" [{texts[1]}, {texts[2]}]" if limits else "") + power


@dataclass(frozen=True)
class _Column:
    name: str
    heading: str
    remark: str
    data: xr.Dataset


def _columns(dataset: xr.Dataset, settings: TableSettings, users: int) -> Iterator[_Column]:
    for variable in settings.metrics:
        metric = metric_behind(variable, metrics_of(dataset), "metrics")
        data = with_limits(dataset, metric, variable)
        data = data if settings.intervals else data.drop_vars(["low", "high"], errors="ignore")
        label = markup.literal(_SHORT.get(metric.name, metric.label))
        heading, remark = label, ""
        if "), " in label:  # too long for a heading
            heading, _, rest = label.partition(" (")
            remark = f"{heading}: {rest.replace('), ', ', ')}."
        if "user" not in data.dims:
            yield _Column(variable, heading, remark, data)
            continue
        for user in data["user"].values[data["user"].values <= users]:
            name = f"user{user}_{metric.name}"
            yield _Column(name, f"{heading}, user {user}", remark, data.sel(user=user))


def _markdown(rows: list[list[str]], notes: list[str]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_|<>$~&]|\](?=[(\[]))", r"\\\1", text)

    cells = [[escaped(cell) for cell in row] for row in rows]
    first, *widths = (max(3, *map(len, column)) for column in zip(*cells, strict=True))
    cells.insert(1, [":" + "-" * (first - 1), *("-" * (width - 1) + ":" for width in widths)])
    padded = ([name.ljust(first), *map(str.rjust, rest, widths)] for name, *rest in cells)
    lines = [f"| {' | '.join(row)} |" for row in padded]
    return "\n".join([*lines, *(["", escaped(" ".join(notes))] if notes else []), ""])


def _winner(dataset: xr.Dataset, row: Row, snr_db: float) -> tuple[str, str]:
    """Return the settings that won at a point of a best curve as markup, and that curve's label."""
    point = {"curve": row["curve"], "snr_db": snr_db}
    won = (printed(key, dataset[f"best_{key}"].sel(point).item()) for key in chosen_in(row))
    return ", ".join(won), dataset["winner"].sel(point).item()


def results_table(
    dataset: xr.Dataset, settings: TableSettings, stem: str = "", math_labels: bool = False
) -> ResultsTable:
    """Return a row for each chosen curve at each SNR that it was run at."""
    dataset, settings = as_viewed(dataset, settings)
    curves = matching(curve_rows(dataset), settings.only)
    snrs = list(settings.at_snr_db or sorted(dataset["snr_db"].values.tolist()))
    chosen = {"curve": [row["curve"] for row in curves], "snr_db": snrs}
    columns = list(_columns(dataset, settings, max(map(users_in, curves))))
    names = printed_parts(dataset, curves)
    parts = [column.data.sel(chosen) for column in columns]
    ends = ["low", "high"] if all("low" in part and "high" in part for part in parts) else []
    arrays = [[part[name].values for name in ("few", "value", *ends)] for part in parts]

    key, offset = as_power(curves)
    points = [round(snr_db + offset, 9) for snr_db in snrs]
    rows = [["Curve", axis_title(key), *(column.heading for column in columns)]]
    numbers: list[list[Any]] = []
    notes = dict.fromkeys(["Brackets hold 95% intervals."] if ends else [])
    notes |= dict.fromkeys(column.remark for column in columns if column.remark)
    metrics = (metric_behind(name, metrics_of(dataset), "metrics") for name in settings.metrics)
    if any(metric.per_symbol_vector for metric in metrics) and (note := caveats.slots_note(curves)):
        notes[note] = None
    notes |= {f"† {why}.": None for why in map(doubt_about, parts) if why}
    if note := choice_note(curves):
        notes[note] = None
    won = ["winner"] if note and "winner" in dataset else []
    rows[0] += [name.capitalize() for name in won]
    over_power = {(excess.curve, excess.snr_db) for excess in caveats.power_excesses(dataset)}
    for n, point in zip(*parts[0]["ran"].values.nonzero(), strict=True):
        label = curves[n]["curve"]
        rows.append([", ".join(names[label].values()), tick(key, points[point], points)])
        if (label, snrs[point]) in over_power:
            rows[-1][0] += f" {caveats.POWER_MARK}"
            notes[_OVER_POWER_NOTE] = None
        numbers.append([label, snrs[point]])
        for own in arrays:
            few, value, *limits = (array[n, point].item() for array in own)
            cell = estimate(value, (limits[0], limits[1]) if limits else None, settings.digits)
            rows[-1].append(cell + (" †" if few else ""))
            numbers[-1] += [value, *limits]
            if value == 0 and not limits:
                notes["A zero means that none were counted."] = None
            if cell == _MISSING:
                notes[f"{_MISSING} is not defined for the curve."] = None
        if won:
            choice, winner = _winner(dataset, curves[n], snrs[point])
            rows[-1].append(choice)
            numbers[-1].append(winner)

    header = [column.name + end for column in columns for end in ("", *(f"_{e}" for e in ends))]
    text, remarks = [[plain(cell) for cell in row] for row in rows], [plain(note) for note in notes]
    sides = "l" + "r" * (len(columns) + 1) + "l" * len(won)
    caption = plain(markup.from_user(settings.caption, math_labels)) or stem
    widths = [2, 1] + [2] * (len(columns) + len(won))
    unbroken = [[_NO_BREAK.sub("\xa0", cell) for cell in row] for row in rows]
    return ResultsTable(
        stem,
        " ".join([caption.rstrip(".") + ".", *remarks]),
        text[0],
        text[1:],
        sides,
        latex=latex.line_wide_table(unbroken, sides, widths, list(notes)),
        markdown=_markdown(text, remarks),
        csv=csv_bytes(["curve", "snr_db", *header, *won], numbers).decode("utf-8-sig"),
    )


def table(
    dataset: xr.Dataset | xr.DataArray,
    metrics: str | list[str] | None = None,
    *,
    name: str | None = None,
    save: str | Path | None = None,
    **settings: Any,
) -> ResultsTable:
    """Return metrics with their 95% intervals, in a row for each curve and SNR.

    Args:
        dataset: from `simulate` or `load`, or a selection of one.
        metrics: a column for each; the SER by default.
        name: one of the `tables` that `simulate` was given.
        save: a `.tex`, `.md` or `.csv` file to write it to. A name without a suffix gets all three.
        **settings: the other keys of a table in a config: `at_snr_db`, `only`, `best`,
            `intervals` and `digits`.
    """
    data = to_show(dataset, "table")
    known, values = views_of(data).tables, dict[str, Any]()
    if name is not None:
        if name not in known:
            raise ConfigError(unknown("table", name, known) if known else _NO_TABLES)
        values = known[name].model_dump(exclude={"caption"})
    if metrics is not None or isinstance(dataset, xr.DataArray):
        values["metrics"] = str(dataset.name) if metrics is None else metrics
    found = results_table(data, plan_table(values | settings, available_in(data), "table"))
    if save is not None:
        stem, suffixes = destination(save, tuple(found.files()))
        for suffix in suffixes:
            write_whole(Path(f"{stem}{suffix}"), found.files()[suffix])
    return found
