"""What all figures of lines share: panels, styles and legends."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from relaysim.config.settings import DEFAULTS, Settings
from relaysim.naming.grids import axis_values
from relaysim.naming.printing import capitalised, printed
from relaysim.naming.selectors import Row, matching, reads, value_of, varying
from relaysim.report import styles
from relaysim.report.chart import LineStyle, Panel, Series
from relaysim.report.joining import Line
from relaysim.report.shown import Shown
from relaysim.report.wording import as_power
from relaysim.study.rows import users_in

_MOST_ENTRIES = 8  # of a legend that lists each seed

Points = Callable[[Line, LineStyle], list[Series]]
"""Returns what is drawn of a line. The last series is the line itself, and stands in the legend."""


def _panels(shown: Shown, axes: Sequence[str], per_snr: bool) -> list[tuple[str, list[Line]]]:
    """Return each panel's title and lines."""
    key, rows, snrs = shown.figure.panels, shown.rows, shown.snrs if per_snr else []

    def lines(rows: list[Row], snrs: list[float], users: list[int]) -> list[Line]:
        found = list(shown.lines(rows, axes, snrs))
        if not users:
            return found
        return [
            replace(line, user=user)
            for line in found
            for user in users
            if user <= max(users_in(row) for row in line.rows)
        ]

    if key is None:
        return [("", lines(rows, snrs, shown.users))]
    if key == "snr_db":
        name, offset = as_power(rows)
        return [(printed(name, snr + offset), lines(rows, [snr], shown.users)) for snr in snrs]
    if key == "user":
        return [(f"User {user}", lines(rows, snrs, [user])) for user in shown.users]
    values, found = axis_values(rows, key), []
    for value in values:
        own = [row for row in rows if not reads(row, key) or value_of(row, key) == value]
        names = {"curve": shown.name_of(own[0]), "scheme": shown.scheme_name(own)}
        title = names.get(key) or capitalised(printed(key, value, values))
        found.append((title, lines(own, snrs, shown.users)))
    return found


def _seeds_pooled(shown: Shown, lines: list[Line]) -> dict[str, str]:
    """Return the entry that replaces each legend. In a long one, the seeds of a curve share it."""
    names = {line.legend: line.legend for line in lines}
    if len(names) > _MOST_ENTRIES:
        for line in lines:
            parts = shown.parts[line.rows[0]["curve"]]
            for key in parts.keys() & {"seed", "codebook_seed"}:
                names[line.legend] = names[line.legend].replace(f", {parts[key]}", "")
    seeds = Counter(names.values())
    return {
        legend: f"{name} ({seeds[name]} seeds)" if seeds[name] > 1 else legend
        for legend, name in names.items()
    }


def _automatic_styles(lines: list[Line]) -> dict[tuple[str, str], LineStyle]:
    """Give the plain style to the variant of each scheme that is nearest to the defaults."""
    schemes: dict[str, dict[str, Row]] = {}
    for line in lines:
        schemes.setdefault(line.rows[0]["scheme"], {})[line.legend] = line.rows[0]
    variants, chosen = styles.variants({name: len(own) for name, own in schemes.items()}), {}
    for scheme, own in schemes.items():
        keys = set(varying(list(own.values()))) & set(Settings.model_fields) - {"codebook"}
        unusual = {
            legend: any(row[key] != DEFAULTS[key] for key in keys) for legend, row in own.items()
        }
        for number, legend in enumerate(sorted(own, key=unusual.__getitem__)):
            chosen[scheme, legend] = variants[scheme][number]
    return chosen


def _without_intervals(series: Series) -> Series:
    """A point without errors keeps its arrow, since it would otherwise just be missing."""
    high = None if series.high is None else np.where(series.y == 0, series.high, np.nan)
    return replace(series, low=None, high=high, few=False)


def line_panels(
    shown: Shown, axes: Sequence[str], per_snr: bool, points: Points, joined: bool = True
) -> tuple[Panel, ...]:
    """Return the panels of lines over the settings `axes`, if need be one line for each SNR."""
    figure, parts = shown.figure, _panels(shown, axes, per_snr)
    entries = _seeds_pooled(shown, [line for _, lines in parts for line in lines])
    parts = [
        (title, [replace(line, legend=entries[line.legend]) for line in lines])
        for title, lines in parts
    ]
    every_line = [line for _, lines in parts for line in lines]
    automatic = _automatic_styles(every_line)
    # A curve has its colour and a user their marker, so the legend needs no entry for each pair.
    by_user = bool(shown.users) and figure.panels != "user"
    styled = [
        (wanted, {row["curve"] for row in matching(shown.all_rows, wanted.curve)})
        for wanted in figure.styles
    ]
    panels = []
    for title, lines in parts:
        drawn, keys, users = list[Series](), dict[str, LineStyle](), set[int]()
        for line in lines:
            if not shown.has_values(line):
                continue
            style = replace(automatic[line.rows[0]["scheme"], line.legend], line=joined)
            for wanted, labels in styled:
                if any(row["curve"] in labels for row in line.rows):
                    style = styles.restyled(style, wanted)
            line = shown.marked(line, every_line)
            if by_user and line.user:
                keys[line.legend] = replace(style, marker="", line=True)
                style, line = styles.of_user(style, line.user), replace(line, legend="")
                users.add(line.user or 0)
            drawn += points(line, style)
        grey = LineStyle("#444444", line=False)
        keys |= {f"User {user}": styles.of_user(grey, user) for user in sorted(users)}
        if not figure.intervals:
            drawn = [_without_intervals(series) for series in drawn]
        panels.append(Panel(title, (*drawn, *(Series.key(*item) for item in keys.items()))))
    if figure.kind == "curves" and any(np.any(s.few) for panel in panels for s in panel.series):
        shown.notes.append(f"Dotted bars: the point {shown.doubt}.")
    return tuple(panels)
