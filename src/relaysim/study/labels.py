"""Labels that say what sets each curve of an experiment apart."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from relaysim.common.errors import at
from relaysim.config.settings import SWITCHING_KEYS, Settings
from relaysim.montecarlo.curve import Curve
from relaysim.naming import markup
from relaysim.naming.selectors import Row, varying
from relaysim.naming.symbols import describe

_QUIET = ("realizations", "target_errors", "target_precision", "codebook_axis", "realization_axis")


@dataclass(frozen=True)
class Unlabelled:
    """A curve on its way to a label. `item` numbers the item of `curves` that made it."""

    item: int
    given: str | None
    place: str
    curve: Curve
    row: Row


def _telling(draft: Unlabelled, everyone: list[Unlabelled]) -> list[str]:
    """Return the settings that a curve's label must mention."""
    if draft.given is not None:
        return varying([other.row for other in everyone if other.item == draft.item])
    scheme = draft.curve.scheme
    namesakes = [
        o.row for o in everyone if o.given is None and o.curve.scheme.label == scheme.label
    ]
    keys = set(varying(namesakes))
    for key, value in draft.row.items():  # and those in which it departs from the other schemes
        if key not in Settings.model_fields or key in ("scheme", "selection", *_QUIET):
            continue
        if key in SWITCHING_KEYS and not scheme.switched:
            continue
        readers = [o for o in everyone if o.curve.scheme.switched or key not in SWITCHING_KEYS]
        (usual, most), *others = Counter(other.row[key] for other in readers).most_common(2)
        if others and (value != usual or most == others[0][1]):
            keys.add(key)
    return [key for key in draft.row if key in keys]


def _piece(draft: Unlabelled, key: str) -> tuple[str, str]:
    """Return what a label says of one setting, as plain text and as markup."""
    value = draft.row[key]
    plugin = next((plugin for plugin in draft.curve.plugins if key == plugin.KEY), None)
    if plugin and (key != "scheme" or draft.given is not None):
        return plugin.label, markup.literal(plugin.label)
    if key in ("channels", "codebook") and value:
        value = Path(value).name
    return describe(key, value)


def labelled(drafts: list[Unlabelled], math: bool) -> Iterator[Curve]:
    """Yield the curves with their labels and legends."""
    for draft in drafts:
        name = draft.given or draft.curve.scheme.label
        try:
            pieces = {"": (name, markup.from_user(name, math and draft.given is not None))}
        except ValueError as error:
            raise at(draft.place, str(error)) from None
        unread = (
            "side_info_snr_db" if draft.row["side_info_channel"] == "bsc" else "side_info_error"
        )
        for key in _telling(draft, drafts):
            if key in draft.row and key != unread:
                pieces[key] = _piece(draft, key)
        label = ", ".join(plain for plain, _ in pieces.values())
        parts = {key: rich for key, (_, rich) in pieces.items()}
        yield draft.curve.model_copy(update={"label": label, "legend_parts": parts})
