"""Labels that say what sets each curve of an experiment apart."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from relaysim.common.errors import at
from relaysim.config.settings import Settings
from relaysim.montecarlo.curve import Curve
from relaysim.naming import markup, released
from relaysim.naming.selectors import Row, varying
from relaysim.naming.symbols import describe

_OMITTED = (
    *("scheme", "selection", "realizations", "stop_on", "target_errors", "target_precision"),
    *("codebook_axis", "realization_axis", "channel_arrays", "channel_axes"),
)


@dataclass(frozen=True)
class Unlabelled:
    """A curve on its way to a label. `item` numbers the item of `curves` that made it."""

    item: int
    given: str | None
    place: str
    curve: Curve
    row: Row

    def reads(self, key: str) -> bool:
        """Return whether a setting counts for its label. Released settings keep their labels."""
        if key in released.SETTINGS:
            return key not in released.unread(self.curve.scheme.switched, self.row["relays"])
        return key in self.curve.reads


def _varying_where_present(rows: list[Row]) -> list[str]:
    """Leave out the options that only come and go with their plug-in, whose name says enough."""
    return [key for key in varying(rows) if len({row[key] for row in rows if key in row}) > 1]


class _Differences:
    """What sets the curves of an experiment apart, found once for all of them."""

    def __init__(self, drafts: list[Unlabelled]) -> None:
        families: dict[int | str, list[Row]] = {}
        for draft in drafts:
            families.setdefault(self._family(draft), []).append(draft.row)
        self._varying = {
            name: _varying_where_present(rows) if isinstance(name, str) else varying(rows)
            for name, rows in families.items()
        }
        self._usual: dict[str, list[object]] = {}  # of each setting that varies; empty if tied
        for key in Settings.model_fields.keys() & drafts[0].row.keys() - set(_OMITTED):
            readers = [d for d in drafts if d.reads(key)]
            counts = Counter(draft.row[key] for draft in readers).most_common(2)
            if len(counts) == 2:
                (usual, most), (_, second) = counts
                self._usual[key] = [usual] if most > second else []

    @staticmethod
    def _family(draft: Unlabelled) -> int | str:
        """Return what a curve shares with those that start with the same name."""
        return draft.curve.scheme.label if draft.given is None else draft.item

    def distinguishing(self, draft: Unlabelled) -> list[str]:
        """Return the settings that a curve's label must mention."""
        keys = self._varying[self._family(draft)]
        if draft.given is not None:
            return keys
        unusual = {  # those in which it departs from the other schemes
            key
            for key, usual in self._usual.items()
            if draft.row[key] not in usual and draft.reads(key)
        }
        return [key for key in draft.row if key in unusual or key in keys]


def _piece(draft: Unlabelled, key: str) -> tuple[str, str]:
    """Return what a label says of one setting, as plain text and as markup."""
    value = draft.row[key]
    plugin = next((plugin for plugin in draft.curve.plugins if key == plugin.KEY), None)
    is_the_name = key == "scheme" and draft.given is None
    if plugin and key not in draft.curve.settings.options and not is_the_name:
        return plugin.label, markup.literal(plugin.label)
    if key in ("channels", "codebook") and value:
        value = Path(value).name
    return describe(key, value)


def labelled(drafts: list[Unlabelled], math: bool) -> Iterator[Curve]:
    """Yield the curves with their labels and legends."""
    differences = _Differences(drafts)
    for draft in drafts:
        name = draft.given or draft.curve.scheme.label
        try:
            pieces = {"": (name, markup.from_user(name, math and draft.given is not None))}
        except ValueError as error:
            raise at(draft.place, str(error)) from None
        unread = {"side_info_error", "side_info_snr_db"} - draft.curve.side_information.reads
        for key in differences.distinguishing(draft):
            if key in draft.row and key not in unread:
                pieces[key] = _piece(draft, key)
        label = ", ".join(plain for plain, _ in pieces.values())
        parts = {key: rich for key, (_, rich) in pieces.items()}
        yield draft.curve.model_copy(update={"label": label, "legend_parts": parts})
