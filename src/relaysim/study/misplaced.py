"""Hints for an unknown key, which may be a symbol of the paper or a plug-in's option."""

from collections.abc import Iterable, Iterator

from relaysim.common.errors import RelaysimError
from relaysim.config.settings import DEFAULTS, Settings
from relaysim.naming.symbols import unknown_setting
from relaysim.plugins import loading
from relaysim.plugins.reference import PluginRef
from relaysim.schemes.reference import SchemeRef
from relaysim.study.options import option_keys
from relaysim.study.resolution import STAGES

_STAGE_OF = {stage.KEY: stage for stage in STAGES} | {"curves": SchemeRef}


def _named_in(config: object, stage: type[PluginRef] | None = None) -> Iterator[PluginRef]:
    """Yield the plug-ins that are named anywhere in a part of a config."""
    if isinstance(config, dict):
        for key, value in config.items():
            yield from _named_in(value, _STAGE_OF.get(key))
    elif isinstance(config, list | tuple):
        for item in config:
            yield from _named_in(item, stage)
    elif stage:
        try:
            yield loading.resolve(stage, config)
        except (RelaysimError, ValueError):
            return  # it is reported in its turn


def unknown_key(key: str, own_keys: Iterable[str], around: object) -> str:
    """Say that a key is unknown, and how to write what the config `around` it suggests."""
    for plugin in _named_in([around, {"scheme": DEFAULTS["scheme"]}]):
        if key in option_keys(plugin):
            return f"this is an option of {plugin.name}. Write `options: {{{key}: …}}`."
    message = unknown_setting("key", key, [*Settings.model_fields, *own_keys])
    if "Did you mean" in message:
        return message
    return f"{message} An option of a scheme or another plug-in goes under `options:`."
