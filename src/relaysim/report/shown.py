"""The part of a dataset that a figure shows, and the notes at its foot."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from relaysim.config.figures import FigureSettings
from relaysim.link.modulation import MODULATIONS
from relaysim.naming import markup
from relaysim.naming.grids import axis_values
from relaysim.naming.printing import amount, tick
from relaysim.naming.selectors import Row, matching
from relaysim.naming.symbols import is_missing
from relaysim.report.joining import Axis, Joiner, Line, follows
from relaysim.report.wording import as_power
from relaysim.results import caveats
from relaysim.results.dataset import curve_rows
from relaysim.results.legends import printed_parts
from relaysim.results.variables import doubt_about, metrics_of, with_limits
from relaysim.study.figures import metric_behind
from relaysim.study.rows import users_in

QAM_NOTE = "QAM users are given their gain, which takes pilots or signalling."


class Shown:
    """The curves and SNRs that a figure has chosen. It collects the notes for its foot.

    Attributes:
        data: the figure's variable as `value`, with `low`, `high`, `few` and `ran`.
        excesses: the points that are over a power limit.
    """

    def __init__(self, dataset: xr.Dataset, figure: FigureSettings) -> None:
        self.dataset, self.figure = dataset, figure
        self.all_rows = curve_rows(dataset)
        self.rows = matching(self.all_rows, figure.only)
        self.snrs = list(figure.at_snr_db or sorted(dataset["snr_db"].values.tolist()))
        self.metric = metric_behind(figure.metric, metrics_of(dataset), "metric")
        self.data = with_limits(dataset, self.metric, figure.metric).sel(snr_db=self.snrs)
        self.parts = printed_parts(dataset, self.rows)
        self.excesses = caveats.power_excesses(dataset)
        self.notes: list[str] = []
        self._lacking: dict[str, list[str]] = {}
        self._marked: list[caveats.Excess] = []

    @property
    def users(self) -> list[int]:
        """The users that have lines of their own."""
        if "user" not in self.data.dims:
            return []
        most = max(users_in(row) for row in self.rows)
        return [user for user in self.data["user"].values.tolist() if user <= most]

    @property
    def quantity(self) -> str:
        """The metric's name within a sentence, as markup."""
        name = self.metric.label.partition(" (")[0]
        common_noun = name[1:2].islower() and "'s " not in name
        return markup.literal(name[:1].lower() + name[1:] if common_noun else name)

    @property
    def doubt(self) -> str:
        """Why some of its points are marked."""
        return doubt_about(self.data.sel(curve=[row["curve"] for row in self.rows]))

    def point_name(self, snr_db: float) -> str:
        """Return an SNR with its unit, or the BS's power if that is in dBm."""
        key, offset = as_power(self.rows)
        return amount(key, round(snr_db + offset, 9))

    def name_of(self, row: Row) -> str:
        """Return a curve's whole name, as markup."""
        return ", ".join(self.parts[row["curve"]].values())

    def scheme_name(self, rows: list[Row]) -> str:
        """Return the name that curves of one scheme share, or else the scheme as it was given."""
        name, *others = {self.parts[row["curve"]][""] for row in rows}
        return markup.literal(rows[0]["scheme"]) if others else name

    def _scheme_tick(self, scheme: str) -> str:
        """Return a scheme's name on an axis, marked if it is over a power limit."""
        rows = [row for row in self.rows if row["scheme"] == scheme]
        labels = {row["curve"] for row in rows}
        over = any(e.curve in labels and e.snr_db in self.snrs for e in self.excesses)
        return self.scheme_name(rows) + (f" {caveats.POWER_MARK}" if over else "")

    def axis(self, key: str) -> Axis:
        """Return where each value of a setting goes, and their names if they are not numbers."""
        if key == "snr_db":
            return {snr_db: snr_db for snr_db in self.snrs}, ()
        values = axis_values(self.rows, key)
        if not any(isinstance(value, str | bool) or is_missing(value) for value in values):
            return {value: float(value) for value in values}, ()
        names = tuple(
            self._scheme_tick(value) if key == "scheme" else tick(key, value, values)
            for value in values
        )
        return {value: float(n) for n, value in enumerate(values)}, names

    def lines(self, rows: list[Row], axes: Sequence[str], snrs: Sequence[float]) -> Iterator[Line]:
        """Yield the lines over the settings `axes`: one for each of `snrs`, if there are any."""
        joiner = Joiner(self.parts, self.figure.panels, self.axis)
        if list(axes) == ["snr_db"]:
            found = joiner.over_snr(rows, self._single_snrs(), self.snrs)
        elif len(axes) == 1 and len(snrs) > 1 and (points := self._tied_to_snr(rows, axes[0])):
            found, snrs = joiner.over(points, axes), []
        else:
            found = joiner.over(rows, axes)
        if self.figure.xlabel is None:  # one's own may already say what varies
            self.notes += joiner.ties
        for line in found:
            if not snrs:
                yield line
            for snr_db in snrs:
                at_snr = self.point_name(snr_db) if len(snrs) > 1 else ""
                legend = ", ".join(filter(None, [line.name, at_snr]))
                yield replace(line, legend=legend, snr_db=snr_db)

    def marked(self, line: Line, in_all_panels: Sequence[Line] = ()) -> Line:
        """Mark the legend of a line that is over a power limit, in any panel that shares it."""
        points = {
            (row["curve"], snr_db): row
            for other in (line, *in_all_panels)
            if other.legend == line.legend
            for row in other.rows
            for snr_db in (self.snrs if other.snr_db is None else [other.snr_db])
        }
        over = [
            excess._replace(curve=self.name_of(row))
            for excess in self.excesses
            if (row := points.get((excess.curve, excess.snr_db)))
        ]
        self._marked += over
        if "scheme" in (self.figure.x, self.figure.y):  # the ticks have the mark
            for excess in over if line.legend else ():
                self.lacks(excess.curve, f"{caveats.POWER_MARK} stands for")
            return line
        return replace(line, legend=f"{line.legend} {caveats.POWER_MARK}".strip()) if over else line

    def _tied_to_snr(self, rows: list[Row], key: str) -> list[Row]:
        """Return the curves with their `snr_db`, if each has one that goes with a setting."""
        single_snrs = self._single_snrs()
        points = [row | {"snr_db": single_snrs.get(row["curve"])} for row in rows]
        all_shown = all(row["snr_db"] in self.snrs for row in points)
        return points if all_shown and follows(points, "snr_db", key) else []

    def _single_snrs(self) -> dict[str, float]:
        """Return the SNR of each curve that was run at only one."""
        ran = with_limits(self.dataset, self.metric, self.figure.metric)["ran"]
        return {
            label: float(ran["snr_db"].values[flags][0])
            for label, flags in zip(ran["curve"].values, ran.values, strict=True)
            if flags.sum() == 1
        }

    def of(self, line: Line, data: xr.Dataset | None = None) -> xr.Dataset:
        """Return a line's part of the data, along `curve`."""
        part = (self.data if data is None else data).sel(curve=[row["curve"] for row in line.rows])
        part = part if line.snr_db is None else part.sel(snr_db=line.snr_db)
        return part.sel(user=line.user) if line.user and "user" in part.dims else part

    def lacks(self, name: str, why: str = "Not simulated at this SNR:") -> None:
        """Name a curve in a note, which by default says that it is not drawn."""
        self._lacking.setdefault(why, []).append(name)

    def has_values(self, line: Line) -> bool:
        """Return whether a line has anything to draw, and note its curves that have not."""
        part = self.of(line)
        valued, ran = (
            np.ravel(flags.values.reshape(len(line.rows), -1).any(axis=1))
            for flags in (part["value"].notnull(), part["ran"])
        )
        for n in np.flatnonzero(~valued):
            row = line.rows[n]
            name = line.name if line.name and not valued.any() else self.name_of(row)
            if not ran[n]:
                self.lacks(name if valued.any() else line.legend or name)
            elif (line.user or 0) <= users_in(row):
                self.lacks(name, f"No {self.quantity} for")
        return bool(valued.any())

    def footnote(self) -> str:
        """Return all that a reader must know, as markup."""
        notes = [f"{why} {'; '.join(dict.fromkeys(who))}." for why, who in self._lacking.items()]
        notes += self.notes
        if self._marked:
            notes.append(f"{caveats.POWER_MARK} {caveats.power_note(self._marked)}")
        if self.metric.per_symbol_vector:
            notes.append(caveats.slots_note(self.rows))
        used = (MODULATIONS.get(row["modulation"]) for row in self.rows)
        if any(modulation.needs_gain for modulation in used if modulation):
            notes.append(QAM_NOTE)
        if {"drops", "blocks"} <= set(self.dataset):  # datasets of the first release have no drops
            counts = self.dataset[["drops", "blocks"]].sel(curve=[r["curve"] for r in self.rows])
            drops = counts["drops"].values[counts["drops"].values < counts["blocks"].values]
            if drops.size:
                span = " to ".join(dict.fromkeys(f"{n:.0f}" for n in (drops.min(), drops.max())))
                notes.append(f"Independent drops: {span}.")
        return " ".join(filter(None, dict.fromkeys(notes)))
