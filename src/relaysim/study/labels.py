"""Labels that say what sets each curve of an experiment apart."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relaysim.common.errors import at
from relaysim.config.settings import SWITCHING_KEYS, Settings
from relaysim.naming import markup
from relaysim.naming.selectors import Row, varying
from relaysim.naming.symbols import describe
from relaysim.schemes.registry import SchemeRef

_QUIET = ("realizations", "target_errors", "target_precision", "codebook_axis", "realization_axis")


@dataclass(frozen=True)
class Unlabelled:
    """A curve on its way to a label. `entry` numbers the item of `curves` that made it."""

    entry: int
    given: str | None
    place: Any
    scheme: SchemeRef
    row: Row


def _telling(curve: Unlabelled, everyone: list[Unlabelled]) -> list[str]:
    """Return the settings that a curve's label must mention."""
    own_entry = varying([other.row for other in everyone if other.entry == curve.entry])
    if curve.given is not None:
        return own_entry
    namesakes = [
        o.row for o in everyone if o.given is None and o.scheme.label == curve.scheme.label
    ]
    keys = [key for key in varying(namesakes) if key in curve.row]
    for key, value in curve.row.items():  # and those in which it departs from the other schemes
        readers = [o for o in everyone if o.scheme.switched or key not in SWITCHING_KEYS]
        if key in Settings.model_fields and key not in ("scheme", "selection", *_QUIET):
            counts = Counter(other.row[key] for other in readers).most_common(2)
            if counts[1:] and (value != counts[0][0] or counts[0][1] == counts[1][1]):
                keys += [key] * (curve.scheme.switched or key not in SWITCHING_KEYS)
    return [key for key in curve.row if key in keys]


def labels(curves: list[Unlabelled], math: bool) -> list[tuple[str, str]]:
    """Return each curve's label as plain text and as markup."""
    result = []
    for curve in curves:
        if curve.given is None:
            pieces = [(curve.scheme.label, markup.literal(curve.scheme.label))]
        else:
            try:
                pieces = [(curve.given, markup.from_user(curve.given, math))]
            except ValueError as error:
                raise at(curve.place, str(error)) from None
        for key in _telling(curve, curves):
            value = curve.row.get(key)
            if key == "scheme" and curve.given is not None:
                value = curve.scheme.label
            elif key in ("channels", "codebook") and value:
                value = Path(value).name
            unread = {"side_info_error": "rayleigh", "side_info_snr_db": "bsc"}.get(key)
            if key in curve.row and unread != curve.row["side_info_channel"]:
                pieces.append(describe(key, value))
        plain, rich = zip(*pieces, strict=True)
        result.append((", ".join(plain), ", ".join(rich)))
    return result
