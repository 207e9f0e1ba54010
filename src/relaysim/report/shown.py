"""The part of a dataset that a figure shows, and how its curves join into lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from relaysim.config.figures import FigureSettings
from relaysim.link.modulation import MODULATIONS
from relaysim.naming import markup
from relaysim.naming.printing import amount, capitalised, symbol, tick
from relaysim.naming.selectors import Row, distinct, matching, place, reads, varying
from relaysim.naming.symbols import is_missing
from relaysim.results.dataset import curve_rows
from relaysim.results.legends import printed_parts
from relaysim.results.unstacking import swept
from relaysim.results.variables import metrics_of, with_limits
from relaysim.study.figures import metric_behind

QAM_NOTE = "QAM users are given their gain, which takes pilots or signalling."
_SIZES = ("bs_antennas", "relay_antennas", "users")


@dataclass(frozen=True)
class Line:
    """Curves that differ only along the axes; perhaps at one SNR, and for one user."""

    legend: str
    rows: tuple[Row, ...]
    snr_db: float | None = None
    user: int | None = None


def _follows(rows: list[Row], key: str, axis: str) -> bool:
    """Return whether a setting varies together with the one on an axis.

    One that has each of its values at several places there does not. Nor does a name, such as a
    modulation, unless it changes at every place.
    """
    rows = [row for row in rows if reads(row, axis)]
    places = {place(row, [key, axis]) for row in rows}
    values = [value for value, _ in places]
    if key == "scheme" or len(set(values)) < 2 or len(places) > len(distinct(rows, axis)):
        return False
    alone = [values.count(value) == 1 for value in values]
    if any(isinstance(value, str) for value in values):
        return all(alone)
    return {key, axis} <= set(_SIZES) or any(alone)


class Shown:
    """The curves and SNRs that a figure has chosen. It collects the notes for its foot.

    Attributes:
        data: the figure's variable as `value`, with `low`, `high`, `few` and `ran`.
    """

    def __init__(self, dataset: xr.Dataset, figure: FigureSettings) -> None:
        self.dataset, self.figure = dataset, figure
        self.rows = matching(curve_rows(dataset), figure.only)
        self.snrs = list(figure.at_snr_db or sorted(dataset["snr_db"].values.tolist()))
        self.metric = metric_behind(figure.metric, metrics_of(dataset), "metric")
        self.data = with_limits(dataset, self.metric, figure.metric).sel(snr_db=self.snrs)
        self.parts = printed_parts(dataset, self.rows)
        self.notes: list[str] = []
        self._lacking: dict[str, list[str]] = {}

    @property
    def users(self) -> list[int]:
        """The users that have lines of their own."""
        return self.data["user"].values.tolist() if "user" in self.data.dims else []

    @property
    def quantity(self) -> str:
        """The metric's name within a sentence, as markup."""
        name = self.metric.label.partition(" (")[0]
        common_noun = name[1:2].islower() and "'s " not in name
        return markup.literal(name[:1].lower() + name[1:] if common_noun else name)

    def scheme_name(self, rows: list[Row]) -> str:
        """Return the name that curves of one scheme share, or else the scheme as it was given."""
        name, *others = {self.parts[row["curve"]][""] for row in rows}
        return markup.literal(rows[0]["scheme"]) if others else name

    def axis(self, key: str) -> tuple[dict[Any, float], tuple[str, ...]]:
        """Return where each value of a setting goes, and their names if they are not numbers."""
        if key == "snr_db":
            return {snr_db: snr_db for snr_db in self.snrs}, ()
        values = distinct([row for row in self.rows if reads(row, key)] or self.rows, key)
        if not any(isinstance(value, str | bool) or is_missing(value) for value in values):
            return {value: float(value) for value in values}, ()
        names = tuple(
            self.scheme_name([row for row in self.rows if row["scheme"] == value])
            if key == "scheme"
            else tick(key, value, values)
            for value in values
        )
        return {value: float(n) for n, value in enumerate(values)}, names

    def _kin(self, rows: list[Row], axes: Sequence[str]) -> Iterator[list[Row]]:
        """Yield the curves of each name. Where each point has its own, those of each scheme."""
        for scheme in [None] if "scheme" in axes else distinct(rows, "scheme"):
            own = [row for row in rows if scheme in (None, row["scheme"])]
            by_name: dict[str, list[Row]] = {}
            for row in own:
                by_name.setdefault(self.parts[row["curve"]][""], []).append(row)
            apart = scheme and any(set(varying(kin)) & set(axes) for kin in by_name.values())
            yield from by_name.values() if apart else [own]

    def _along(self, kin: list[Row], axes: Sequence[str]) -> list[str]:
        """Return the settings that vary together with one on an axis, and note them."""
        keys = []
        for key in (key for key in varying(kin) if key not in axes):
            if axis := next((axis for axis in axes if _follows(kin, key, axis)), None):
                keys.append(key)
                if key in self.parts[kin[0]["curve"]] and self.figure.xlabel is None:
                    self.notes.append(self._tie(kin, key, axis))
        return keys

    def _tie(self, kin: list[Row], key: str, axis: str) -> str:
        """Say how a setting goes with the one on an axis."""
        rows, places = [row for row in kin if reads(row, axis)], self.axis(axis)[0]
        if all(row[key] == row[axis] for row in rows):
            return capitalised(f"{symbol(key)} = {symbol(axis)}.")
        rows.sort(key=lambda row: places[place(row, [axis])[0]])
        first, last = (amount(key, rows[n][key]) for n in (0, -1))
        return f"Together with {symbol(axis)}, {symbol(key)} goes from {first} to {last}."

    def _joined(
        self, rows: list[Row], axes: Sequence[str]
    ) -> Iterator[tuple[list[Row], list[str]]]:
        """Yield the curves of each line, and the settings that change along it."""
        if not axes:
            yield from (([row], []) for row in rows)
            return
        keys = swept(rows)
        for kin in self._kin(rows, axes):
            changing = [*axes, *self._along(kin, axes)]
            others = [key for key in keys if key not in changing]
            groups: dict[Any, list[Row]] = {}
            for row in kin:
                groups.setdefault(place(row, others), []).append(row)
            yield from ((group, changing) for group in groups.values())

    def lines(self, rows: list[Row], axes: Sequence[str], snrs: Sequence[float]) -> Iterator[Line]:
        """Yield the lines over the settings `axes`: one for each of `snrs`, if there are any."""
        for group, changing in self._joined(rows, axes):
            said = {*changing, self.figure.panels} - {"scheme"}
            legend, *rest = {
                ", ".join(text for key, text in self.parts[row["curve"]].items() if key not in said)
                for row in group
            }
            if rest:
                schemes = distinct(group, "scheme")  # each has its own label, so none fits the line
                legend = markup.literal(schemes[0]) if len(schemes) == 1 else "All schemes"
            if not snrs:
                yield Line(legend, tuple(group))
            for snr_db in snrs:
                at_snr = f", {amount('snr_db', snr_db)}" if len(snrs) > 1 else ""
                yield Line(legend + at_snr, tuple(group), snr_db)

    def of(self, line: Line, data: xr.Dataset | None = None) -> xr.Dataset:
        """Return a line's part of the data, along `curve`."""
        part = (self.data if data is None else data).sel(curve=[row["curve"] for row in line.rows])
        part = part if line.snr_db is None else part.sel(snr_db=line.snr_db)
        return part.sel(user=line.user) if line.user and "user" in part.dims else part

    def lacks(self, name: str, why: str = "Not simulated at this SNR:") -> None:
        """Note that something is not drawn."""
        self._lacking.setdefault(why, []).append(name)

    def has_values(self, line: Line) -> bool:
        """Return whether a line has anything to draw, and note its curves that have not."""
        part = self.of(line)
        valued, ran = (
            flags.values.reshape(len(line.rows), -1).any(axis=1)
            for flags in (part["value"].notnull(), part["ran"])
        )
        for n in np.flatnonzero(~valued):
            row = line.rows[n]
            name = ", ".join(self.parts[row["curve"]].values()) if valued.any() else line.legend
            if not ran[n]:
                self.lacks(name)
            elif (line.user or 0) <= row["users"]:
                self.lacks(name, f"No {self.quantity} for")
        return bool(valued.any())

    def footnote(self) -> str:
        """Return all that a reader must know, as markup."""
        notes = [f"{why} {'; '.join(dict.fromkeys(who))}." for why, who in self._lacking.items()]
        notes += self.notes
        if any(MODULATIONS[row["modulation"]].needs_gain for row in self.rows):
            notes.append(QAM_NOTE)
        if {"drops", "blocks"} <= set(self.dataset):  # datasets of the first release have no drops
            counts = self.dataset[["drops", "blocks"]].sel(curve=[r["curve"] for r in self.rows])
            drops = counts["drops"].values[counts["drops"].values < counts["blocks"].values]
            if drops.size:
                span = " to ".join(
                    dict.fromkeys(f"{n:.0f}" for n in (np.min(drops), np.max(drops)))
                )
                notes.append(f"Independent drops: {span}.")
        return " ".join(dict.fromkeys(notes))
