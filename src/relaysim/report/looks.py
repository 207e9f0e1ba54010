"""One look per scheme across all figures. Variants of a scheme differ in dashes, fill and shade."""

import zlib
from collections.abc import Iterable
from dataclasses import replace

from relaysim.report.scene import Look

# Colours from the Okabe-Ito and Tol palettes, which colour-blind readers can tell apart.
_SCHEMES = {
    "sr": Look("#0072B2", "o"),
    "robust_identity": Look("#009E73", "s"),
    "relay_mmse": Look("#D55E00", "^"),
    "relay_mmse_hop2": Look("#E69F00", "<"),
    "relay_zf_mmse": Look("#CC79A7", ">"),
    "svd_zf": Look("#222222", "D"),
    "svd_rzf": Look("#888888", "p"),
    "sr_closed_form": Look("#56B4E9", "X"),
    "sr_constructive": Look("#882255", "*"),
    "joint_mmse": Look("#999933", "P"),
    "best_unitary": Look("#332288", "v"),
}
_OWN = (
    Look("#CC3311", "d"),
    Look("#AA4499", "x"),
    Look("#117733", "H"),
    Look("#44AA99", "h"),
    Look("#661100", "1"),
)
_DASHES = ((), (5, 2), (1.2, 1.4), (5, 1.5, 1.2, 1.5), (2.6, 2.6), (4, 1.2, 1, 1.2, 1, 1.2), (9, 2))
_FILLS = ("full", "none", "left", "bottom", "right", "top")
_SHADES = (0.0, -0.35, 0.3, -0.7, 0.5)
_OVERLAYS = "xo+sD^"


def scheme_looks(schemes: Iterable[str]) -> dict[str, Look]:
    """Return each scheme's look. A user's scheme keeps its own unless two in one figure clash."""
    looks: dict[str, Look] = {}
    for name in sorted(set(schemes)):
        first = zlib.crc32(name.encode()) % len(_OWN)
        choices = [_OWN[(first + n) % len(_OWN)] for n in range(len(_OWN))]
        free = next((look for look in choices if look not in looks.values()), choices[0])
        looks[name] = _SCHEMES.get(name, free)
    return looks


def variant(look: Look, number: int) -> Look:
    """Return the look of a scheme's nth curve in one figure."""
    shade = _SHADES[number % len(_SHADES)]
    channels = (c + abs(shade) * (255 * (shade > 0) - c) for c in bytes.fromhex(look.colour[1:]))
    colour = "#" + bytes(map(round, channels)).hex().upper()
    return replace(
        look,
        colour=colour,
        dashes=_DASHES[number % len(_DASHES)],
        fill=_FILLS[number % len(_FILLS)],
    )


def overlay_look(number: int) -> Look:
    """Return the look of points from a file: black, open and unjoined."""
    return Look("#000000", _OVERLAYS[number % len(_OVERLAYS)], "none", line=False)
