"""From an experiment's layers of settings to its curves: one for each value of each list."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from relaysim.common.errors import BadValue, Key, at, located
from relaysim.config.model import validated
from relaysim.config.settings import GRID_KEYS, MATRIX_KEYS, UNSWEPT_KEYS, VECTOR_KEYS, Settings
from relaysim.config.values import grid, optional, spread, vectors
from relaysim.execution.estimates import tally_megabytes
from relaysim.limits.sizes import MAX_CURVES, check_size
from relaysim.montecarlo.curve import Curve
from relaysim.study.labels import Unlabelled, labelled
from relaysim.study.misplaced import unknown_key
from relaysim.study.options import (
    Layer,
    combinations,
    option_keys,
    unknown_option,
    with_each_option,
)
from relaysim.study.resolution import Resolver
from relaysim.study.rows import check_metric_names, settings_row


def split_layer(
    values: Any, own_keys: Iterable[str], place: Any, outer: Sequence[Layer] = ()
) -> tuple[Layer, Layer]:
    """Separate a mapping, below the `outer` layers, into settings and the keys of its level."""
    if not isinstance(values, dict):
        raise at(place, "expected a mapping of `key: value`")
    own = {key: value for key, value in values.items() if key in own_keys}
    for key in values:
        if key not in own and key not in Settings.model_fields:
            raise at(key, unknown_key(key, own_keys, [*outer, values]))
    if not isinstance(values.get("options", {}), dict):
        raise at(located(values, "options"), "expected a mapping of `key: value`")
    return {key: value for key, value in values.items() if key not in own}, own


def _stacked(layers: Iterable[Layer]) -> Layer:
    """Let later layers win, and keep the winning key so that errors point to its place."""
    winners = {str(key): (key, value) for layer in layers for key, value in layer.items()}
    return dict(winners.values())


def _with_one_grid(layers: Sequence[Layer]) -> Layer:
    """Stack layers. Of `snr_db` and `bs_power_dbm`, the innermost that is given wins."""
    stacked = _stacked(layers)
    for layer in reversed(layers):
        given = [key for key in GRID_KEYS if key in layer and optional(stacked[key]) is not None]
        if len(given) > 1:
            raise at(located(layer, given[1]), "it takes the place of snr_db. Keep one of the two.")
        if given:
            return {k: v for k, v in stacked.items() if k not in GRID_KEYS or k in given}
    return stacked


def _in_snrs(s: Settings) -> Settings:
    """Return the settings with any powers in dBm as SNRs."""
    if s.bs_power_dbm is None:
        return s
    if s.noise_dbm is None:
        raise BadValue("this needs `noise_dbm` too.", "bs_power_dbm")
    snrs = grid([power - s.noise_dbm for power in s.bs_power_dbm])
    return s.model_copy(update={"snr_db": snrs, "bs_power_dbm": None})


def _depth(value: Any) -> int:
    nested = isinstance(value, list | tuple | np.ndarray) and len(value) > 0
    return 1 + max(map(_depth, value)) if nested else 0


def _alternatives(key: str, value: Any) -> list[Any]:
    if key in VECTOR_KEYS:
        return vectors(value)
    if key in UNSWEPT_KEYS or (key in MATRIX_KEYS and _depth(value) == 2):
        return [value]
    try:
        return list(value) if key in MATRIX_KEYS and _depth(value) > 2 else spread(value)
    except ValueError as error:
        raise at(key, str(error)) from None


class Expander:
    """Expands the experiments of one study."""

    def __init__(self, overrides: Layer) -> None:
        self._overrides, self._resolver = overrides, Resolver()
        self._options_given: dict[str, str] = {}
        self._options_known: set[str] = set()
        self._megabytes = 0.0

    def curves(self, outer: list[Layer], items: Any, math: bool, place: str) -> tuple[Curve, ...]:
        """Return the labelled curves of the items of `curves`, under the `outer` layers."""
        items = items if isinstance(items, list | tuple) else [items]
        if not items:
            raise at(place, "the list is empty; give at least one curve")
        drafts: list[Unlabelled] = []
        seen: set[str] = set()
        for number, item in enumerate(items):
            if not isinstance(item, dict):
                item = {Key("scheme", getattr(place, "place", "")): item}
            own, extra = split_layer(item, ["label"], place, outer)
            where = next(iter(extra or own), place)
            label = _label(extra.get("label"), where)
            for settings, curve in self._expanded(outer, own, where):
                if self._overrides:
                    content = curve.model_dump_json()
                    if content in seen and label is None:
                        continue  # the command line erased what told this curve from another
                    seen.add(content)
                drafts.append(Unlabelled(number, label, where, curve, settings_row(settings)))
                if len(drafts) > MAX_CURVES:
                    raise at(place, f"an experiment is limited to {MAX_CURVES} curves. Split it.")
        self._check_size([draft.curve for draft in drafts], [*outer, self._overrides], place)
        by_label: dict[str, Curve] = {}
        for draft, curve in zip(drafts, labelled(drafts, math), strict=True):
            if by_label.setdefault(curve.label, curve) is not curve:
                advice = "Drop one, or give it another label."
                raise at(draft.place, f"two curves are labelled '{curve.label}'. {advice}")
        try:
            check_metric_names(list(by_label.values()))
        except BadValue as error:
            raise at(located(_stacked([*outer, self._overrides]), "metrics"), str(error)) from None
        return tuple(by_label.values())

    def _check_size(self, curves: list[Curve], layers: list[Layer], place: str) -> None:
        try:
            check_size(curves, self._megabytes)
        except BadValue as error:
            shared = _stacked(layers)
            key = located(shared, "snr_db") if "snr_db" in shared else place
            raise at(key, str(error)) from None
        self._megabytes += tally_megabytes(curves)

    def _expanded(
        self, outer: list[Layer], own: Layer, place: str
    ) -> Iterator[tuple[Settings, Curve]]:
        """Yield an item's curves, each with its settings as they were written."""
        layers = [*outer, own, self._overrides]
        stacked = _with_one_grid(layers)
        given = _stacked(layer.get("options", {}) for layer in layers)
        self._options_given |= {key: key for key in given}
        for values in combinations({k: _alternatives(k, v) for k, v in stacked.items()}, place):
            try:
                named = self._resolver.named(values)
                known = set().union(*map(option_keys, named.plugins + named.idle))
                self._options_known |= known
                for key in own.get("options", {}):  # those above a curve may be for other curves
                    if key not in known:
                        raise unknown_option(key, known)
                for plugins, options in with_each_option(named.plugins, given, place):
                    chosen = values | named.names | {"options": options}
                    settings = _in_snrs(validated(Settings, chosen, place))
                    yield settings, self._resolver.resolve(settings, plugins)
            except BadValue as error:
                blamed = next((key for key in error.keys if key in stacked), error.keys[0])
                raise at(located(stacked, blamed), str(error)) from error.__cause__

    def refuse_unused_options(self) -> None:
        """Refuse an option that no plug-in of the study declares."""
        for key in self._options_given.values():
            if key not in self._options_known:
                raise unknown_option(key, self._options_known)


def _label(given: object, place: str) -> str | None:
    if given is None:
        return None
    if not (isinstance(given, str | int | float) and str(given).strip()):
        raise at(place, "a label is one piece of text; put it in single quotes")
    return " ".join(str(given).split())
