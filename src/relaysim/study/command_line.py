"""Settings given as KEY=VALUE."""

from collections.abc import Iterable
from typing import Any

from relaysim.common.errors import ConfigError
from relaysim.config.reader import parse


def parse_settings(words: Iterable[str]) -> dict[str, Any]:
    """Read values as a config file would. Only brackets and quotes make them more than text."""
    settings: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise ConfigError(f"command line: write `{word}` as KEY=VALUE")
        if key in settings:
            raise ConfigError(f"command line: `{key}` is given twice. Keep one.")
        structured = text.lstrip()[:1] in "[{'\"" or text in ("null", "~")
        settings[key] = parse(text, f"command line, {key}") if structured else text
    return settings
