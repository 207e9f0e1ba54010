"""From an experiment's layers of settings to its curves: one for each value of each list."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, get_args, get_origin

import numpy as np

from relaysim.common.errors import BadValue, Key, at, located, unknown
from relaysim.config.model import validated
from relaysim.config.settings import MATRIX_KEYS, Settings
from relaysim.config.values import guess, spread
from relaysim.montecarlo.curve import Curve
from relaysim.schemes.registry import SchemeRef
from relaysim.study.labels import Unlabelled, labels
from relaysim.study.limits import MAX_CURVES
from relaysim.study.resolution import Resolver
from relaysim.study.rows import settings_row

Layer = dict[str, Any]


def split_layer(values: Any, own_keys: Iterable[str], place: Any) -> tuple[Layer, Layer]:
    """Separate a mapping into its settings and the keys that belong to its level."""
    if not isinstance(values, dict):
        raise at(place, "expected a mapping of `key: value`")
    own = {key: value for key, value in values.items() if key in own_keys}
    for key in values:
        if key not in own and key not in Settings.model_fields:
            raise at(key, unknown("key", key, [*Settings.model_fields, *own_keys]))
    if not isinstance(values.get("options", {}), dict):
        raise at(located(values, "options"), "expected a mapping of `key: value`")
    return {key: value for key, value in values.items() if key not in own}, own


def _stacked(layers: Iterable[Layer]) -> Layer:
    """Let later layers win, and keep the winning key so that errors point to its place."""
    winners = {str(key): (key, value) for layer in layers for key, value in layer.items()}
    return dict(winners.values())


def _depth(value: Any) -> int:
    nested = isinstance(value, list | tuple | np.ndarray) and len(value) > 0
    return 1 + max(map(_depth, value)) if nested else 0


def _alternatives(key: str, value: Any) -> list[Any]:
    if key in ("snr_db", "options") or (key in MATRIX_KEYS and _depth(value) == 2):
        return [value]
    try:
        return list(value) if key in MATRIX_KEYS and _depth(value) > 2 else spread(value)
    except ValueError as error:
        raise at(key, str(error)) from None


def _product(choices: dict[str, list[Any]], place: Any) -> Iterator[Layer]:
    if (count := math.prod(map(len, choices.values()))) > MAX_CURVES:
        raise at(place, f"the lists make {count} curves; the limit is {MAX_CURVES}. Shorten them.")
    for values in itertools.product(*choices.values()):
        yield dict(zip(choices, values, strict=True))


def _option_choices(key: str, value: Any, annotation: Any) -> list[Any]:
    kinds = {get_origin(kind) or kind for kind in (annotation, *get_args(annotation))}
    if kinds & {list, tuple, dict, set}:
        return [value]
    if any(kind is str or isinstance(kind, str) for kind in kinds):
        return list(value) if isinstance(value, list | tuple) else [value]
    try:
        return [guess(choice) for choice in spread(value)]
    except ValueError as error:
        raise at(key, str(error)) from None


class Expander:
    """Expands the experiments of one study."""

    def __init__(self, overrides: Layer) -> None:
        self._overrides, self._resolver = overrides, Resolver()
        self._options_given: dict[str, str] = {}
        self._options_known: set[str] = set()

    def curves(self, outer: list[Layer], entries: Any, math: bool, place: Any) -> tuple[Curve, ...]:
        """Return the labelled curves of the items of `curves`, under the `outer` layers."""
        entries = entries if isinstance(entries, list | tuple) else [entries]
        if not entries:
            raise at(place, "the list is empty; give at least one curve")
        drafts, fields = [], []
        for number, item in enumerate(entries):
            bare = {Key("scheme", getattr(place, "place", "")): item}
            own, extra = split_layer(item if isinstance(item, dict) else bare, ["label"], place)
            label, where = extra.get("label"), next(iter(extra or own), place)
            if label is not None and not (
                isinstance(label, str | int | float) and str(label).strip()
            ):
                raise at(where, "a label is one piece of text; put it in single quotes")
            label = label if label is None else " ".join(str(label).split())
            for settings, resolved in self._entry(outer, own, where):
                if self._overrides and resolved in fields and label is None:
                    continue  # the command line erased what told this curve from another
                row = settings_row(settings)
                drafts.append(Unlabelled(number, label, where, resolved["scheme"], row))
                fields.append(resolved)
                if len(drafts) > MAX_CURVES:
                    raise at(place, f"an experiment is limited to {MAX_CURVES} curves. Split it.")
        named, seen = labels(drafts, math), set()
        for draft, (label, _) in zip(drafts, named, strict=True):
            if label in seen:
                message = f"two curves are labelled '{label}'. Drop one, or give it another label."
                raise at(draft.place, message)
            seen.add(label)
        return tuple(
            Curve(label=label, legend=legend, **rest)
            for (label, legend), rest in zip(named, fields, strict=True)
        )

    def _entry(
        self, outer: list[Layer], own: Layer, place: Any
    ) -> Iterator[tuple[Settings, Layer]]:
        layers = [*outer, own, self._overrides]
        stacked = _stacked(layers)
        for values in _product({k: _alternatives(k, v) for k, v in stacked.items()}, place):
            try:
                scheme = self._resolver.scheme(values.get("scheme", "sr"))
                for options in self._options(scheme, layers, own, place):
                    chosen = values | {"scheme": scheme.name, "options": options}
                    settings = validated(Settings, chosen, place)
                    yield settings, self._resolver.resolve(settings, scheme)
            except BadValue as error:
                blamed = next((key for key in error.keys if key in stacked), error.keys[0])
                raise at(located(stacked, blamed), str(error)) from error.__cause__

    def _options(
        self, scheme: SchemeRef, layers: list[Layer], own: Layer, place: Any
    ) -> Iterator[Layer]:
        """Options above a curve apply to the schemes that declare them."""
        model = scheme.find_class().Options
        given = _stacked(layer.get("options", {}) for layer in layers)
        self._options_given |= {key: key for key in given}
        self._options_known |= set(model.model_fields)
        choices = {}
        for key, value in given.items():
            if key in model.model_fields:
                choices[key] = _option_choices(key, value, model.model_fields[key].annotation)
            elif key in own.get("options", {}):
                choices[key] = [value]
        preset = scheme.given.options.model_dump() if hasattr(scheme.given, "options") else {}
        for values in _product(choices, place):
            yield validated(model, _stacked([preset, values]), place).model_dump(mode="json")

    def refuse_unused_options(self) -> None:
        """Refuse an option that no scheme of the study declares."""
        for key in self._options_given.values():
            if key not in self._options_known:
                known = sorted(self._options_known)
                raise at(key, unknown("option", key, known) if known else "no scheme has options")
