"""One style per scheme in all figures, and styles that tell its variants apart, even in grey."""

import itertools
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from relaysim.config.figures import MARKERS, Style
from relaysim.plugins.loading import builtin
from relaysim.report.chart import LineStyle
from relaysim.schemes.reference import SchemeRef

_PLUGIN_STYLES = (
    LineStyle("#CC3311", "d"),
    LineStyle("#AA4499", "x"),
    LineStyle("#117733", "H"),
    LineStyle("#44AA99", "h"),
    LineStyle("#661100", "1"),
)
_DASHES = ((), (5, 2), (1.2, 1.4), (5, 1.5, 1.2, 1.5), (2.6, 2.6), (4, 1.2, 1, 1.2, 1, 1.2), (9, 2))
_FILLS = ("full", "none", "left", "bottom", "right", "top")
_SHADES = (0.0, -0.35, 0.3, -0.7, 0.5)
_MOST_SHADES = 3  # that a reader can tell apart
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#222222", "#CC79A7"),
    *("#E69F00", "#56B4E9", "#882255", "#999933", "#332288"),
)
_MARKERS = "os^Dv*p<>d"
_OVERLAYS = "xo+sD^"
_OVERLAY_COLOURS = ("#000000", "#999999", "#8C510A")
_USERS = "os^Dvp<>"
_NAMED_DASHES = dict(zip(("solid", "dashed", "dotted", "dash_dot"), _DASHES, strict=False))


def scheme_styles(schemes: Iterable[str]) -> dict[str, LineStyle]:
    """Return each scheme's style. One without a `STYLE` keeps its own unless two clash."""
    names, styles = sorted(set(schemes)), dict[str, LineStyle]()
    for name in set(names) & set(SchemeRef.builtin_names()):
        if style := vars(builtin(SchemeRef, name).find_class()).get("STYLE"):
            styles[name] = LineStyle(*style)
    for name in [name for name in names if name not in styles]:
        first = zlib.crc32(name.encode()) % len(_PLUGIN_STYLES)
        choices = _PLUGIN_STYLES[first:] + _PLUGIN_STYLES[:first]
        styles[name] = next((free for free in choices if free not in styles.values()), choices[0])
    return styles


def variant(style: LineStyle, number: int) -> LineStyle:
    """Return the style of a scheme's nth curve in one figure."""
    shade = _SHADES[number % len(_SHADES)]
    channels = (c + abs(shade) * (255 * (shade > 0) - c) for c in bytes.fromhex(style.colour[1:]))
    colour = "#" + bytes(map(round, channels)).hex().upper()
    dashes, fill = _DASHES[number % len(_DASHES)], _FILLS[number % len(_FILLS)]
    return replace(style, colour=colour, dashes=dashes, fill=fill)


def variants(counts: Mapping[str, int]) -> dict[str, list[LineStyle]]:
    """Return the styles for so many curves of each scheme. The first is the scheme's own.

    A few curves are shades of it. Many get colours and markers that no other curve has.
    """
    base = scheme_styles(counts)
    taken = {part for style in base.values() for part in (style.colour, style.marker)}
    colours, markers = (
        itertools.cycle([item for item in choices if item not in taken] or choices)
        for choices in (_COLOURS, _MARKERS)
    )
    found = {name: [variant(base[name], n) for n in range(count)] for name, count in counts.items()}
    for own in found.values():
        if len(own) > _MOST_SHADES:
            own[1:] = [replace(s, colour=next(colours), marker=next(markers)) for s in own[1:]]
    return found


def overlay_styles(wanted: Iterable[Style]) -> Iterator[LineStyle]:
    """Yield the style of each overlay: open markers or else a bare line, and black at first."""
    markers = itertools.cycle(itertools.product(_OVERLAY_COLOURS, _OVERLAYS))
    lines = itertools.cycle((*_OVERLAY_COLOURS, *_COLOURS))
    for style in wanted:
        colour, marker = next(markers) if style.line in ("auto", "none") else (next(lines), "")
        yield restyled(LineStyle(colour, marker, "none", line=False), style)


def guide_style(number: int) -> LineStyle:
    """Return the style of a figure's nth guide. The first is dotted."""
    return LineStyle("#777777", dashes=_DASHES[2 + number % (len(_DASHES) - 2)])


def of_user(style: LineStyle, user: int) -> LineStyle:
    """Return a curve's style with the marker that a user has on every curve."""
    round_, marker = divmod(user - 1, len(_USERS))
    return replace(style, marker=_USERS[marker], fill=_FILLS[round_ % len(_FILLS)])


def restyled(style: LineStyle, wanted: Style) -> LineStyle:
    """Return a style with what a figure's settings change in it."""
    if wanted.colour != "auto":
        style = replace(style, colour=wanted.colour)
    if wanted.marker != "auto":
        style = replace(style, marker=MARKERS[wanted.marker])
    if wanted.line != "auto":
        dashes = _NAMED_DASHES.get(wanted.line, ())
        style = replace(style, line=wanted.line != "none", dashes=dashes)
    return style
