"""Sharing a curve's `options` out among its plug-ins, with one curve for each value of a list."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from relaysim.common.errors import ConfigError, Key, at, unknown
from relaysim.config.model import validated
from relaysim.config.settings import Settings
from relaysim.config.values import guess, spread, without_rounding_error
from relaysim.limits.sizes import MAX_CURVES
from relaysim.metrics.base import MetricRef
from relaysim.plugins.base import Plugin
from relaysim.plugins.data_files import file_defaults, holds_files
from relaysim.plugins.reference import PluginRef

Layer = dict[str, Any]


def combinations(choices: dict[str, list[Any]], place: str) -> Iterator[Layer]:
    """Yield every way to take one value for each key."""
    if (count := math.prod(map(len, choices.values()))) > MAX_CURVES:
        raise at(place, f"the lists make {count} curves; the limit is {MAX_CURVES}. Shorten them.")
    for values in itertools.product(*choices.values()):
        yield dict(zip(choices, map(without_rounding_error, values), strict=True))


def _prefix(plugin: PluginRef) -> str:
    """Return what tells an option from a namesake in another stage, as in `csi.bits`."""
    return plugin.info.name if isinstance(plugin, MetricRef) else plugin.KEY


def option_keys(plugin: PluginRef) -> set[str]:
    """Return every spelling of a plug-in's options."""
    names = plugin.find_class().Options.model_fields
    return {*names, *(f"{_prefix(plugin)}.{name}" for name in names)}


def _choices(key: str, value: Any, annotation: Any) -> list[Any]:
    kinds = {get_origin(kind) or kind for kind in (annotation, *get_args(annotation))}
    if kinds & {list, tuple, dict, set}:
        return [value]
    if holds_files(annotation) or any(kind is str or isinstance(kind, str) for kind in kinds):
        return list(value) if isinstance(value, list | tuple) else [value]
    try:
        return [guess(choice) for choice in spread(value)]
    except ValueError as error:
        raise at(key, str(error)) from None


def _preset(plugin: PluginRef) -> Layer:
    """Return the options that hold unless the settings give others."""
    given = plugin.given.value if plugin.given else None
    if isinstance(given, Plugin) and hasattr(given, "options"):
        return dict(given.options.model_dump())
    return file_defaults(plugin.find_class())


def _spellings(plugins: Sequence[PluginRef], given: Layer) -> list[dict[str, str]]:
    """Return, for each plug-in, the key that stands for each of its options."""
    declared = [plugin.find_class().Options.model_fields for plugin in plugins]
    owners = Counter(name for names in declared for name in names)
    written = {str(key): key for key in given}
    spellings = []
    for plugin, names in zip(plugins, declared, strict=True):
        keys = {}
        for name in names:
            full = f"{_prefix(plugin)}.{name}"
            if name in written and owners[name] > 1:
                pairs = zip(plugins, declared, strict=True)
                both = " or ".join(f"`{_prefix(p)}.{name}`" for p, own in pairs if name in own)
                raise at(written[name], f"several plug-ins have this option. Write {both}.")
            if name in written and full in written:
                raise at(written[full], f"`{name}` sets the same option. Use one spelling.")
            key = full if full in written or owners[name] > 1 else name
            keys[name] = written.get(key, key)
        spellings.append(keys)
    return spellings


def with_each_option(
    plugins: Sequence[PluginRef], given: Layer, place: str
) -> Iterator[tuple[list[PluginRef], Layer]]:
    """Yield the plug-ins with their options, and all options as the dataset will show them."""
    spellings = _spellings(plugins, given)
    models = [plugin.find_class().Options for plugin in plugins]
    choices = {
        key: _choices(key, given[key], model.model_fields[name].annotation)
        for model, keys in zip(models, spellings, strict=True)
        for name, key in keys.items()
        if key in given
    }
    in_written_order = {key: choices[key] for key in given if key in choices}
    for values in combinations(in_written_order, place):
        configured = []
        shown: Layer = {}
        for plugin, model, keys in zip(plugins, models, spellings, strict=True):
            if keys:
                own = {_renamed(k, name): values[k] for name, k in keys.items() if k in values}
                rest = {name: value for name, value in _preset(plugin).items() if name not in own}
                plugin = plugin.with_options(validated(model, rest | own, place))
                shown |= {keys.get(k, k): value for k, value in plugin.shown_options.items()}
            configured.append(plugin)
        yield configured, shown


def _renamed(key: str, name: str) -> Key:
    """Return an option's own name, in the place where its key was written."""
    return Key(name, getattr(key, "place", ""))


def unknown_option(key: str, known: set[str]) -> ConfigError:
    """Return the error about an option that nothing declares."""
    if key in Settings.model_fields:
        return at(key, "this is a setting, not an option. Move it out of `options:`.")
    if not known:
        return at(key, "there are no options to set here. Remove it.")
    alike = sorted(name for name in known if ("." in name) == ("." in key))
    return at(key, unknown("option", key, alike))
