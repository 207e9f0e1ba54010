"""Reading YAML and JSON as people write them.

Scalars stay text, for the settings to interpret: YAML's own rules would read `10:5:40` as a
base-60 number, `010` as octal and the label `no` as a boolean.
"""

import itertools
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from relaysim.common.errors import ConfigError, Key

_NULLS = ("", "~", "null", "Null", "NULL")
_MAX_NODES = 200_000  # aliases can unfold a short file into a vast one


def read_text(path: Path) -> str:
    """Return a file's text, from UTF-8, UTF-16 or Windows' Western encoding."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:  # statistical detectors misread short files, even valid UTF-8
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def read_mapping(path: Path) -> dict[str, Any]:
    """Return a config file's content. Each key knows its place."""
    text = read_text(path)
    if text.lstrip().startswith("{"):  # JSON may be indented with tabs, which YAML forbids
        text = text.replace("\t", " ")
    content = parse(text, str(path))
    if not content:
        raise ConfigError(f"{path}: the file is empty. `relaysim init` writes a starter study.")
    if not isinstance(content, dict):
        raise ConfigError(f"{path}:1: expected lines of `key: value`, with a space after the colon")
    return content


def parse(text: str, source: str) -> Any:
    """Return the content of a YAML document, as dictionaries, lists, text and None."""
    try:
        root = yaml.compose(text, yaml.BaseLoader)
        return None if root is None else _Builder(source).build(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "\\t" in str(error.problem):
            advice = "a tab, which YAML does not allow. Use spaces."
        elif "escape" in str(error.problem):
            advice = "a backslash inside double quotes. Use single quotes around this text."
        else:
            advice = (
                f"{error.problem}. Check the indentation and brackets here and just above, "
                "and put text that holds `: `, `#`, `%` or `&` in single quotes."
            )
        raise ConfigError(f"{source}:{line + 1}: {advice}") from None
    except yaml.YAMLError:
        raise ConfigError(f"{source}: this is not a text file. Save it as plain text.") from None
    except RecursionError:
        raise ConfigError(f"{source}: an anchor contains itself. Remove the alias.") from None


def parse_settings(words: Iterable[str]) -> dict[str, Any]:
    """Read KEY=VALUE words. Only brackets and quotes make a value more than text."""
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


class _Builder:
    def __init__(self, source: str) -> None:
        self._source, self._nodes = source, itertools.count()

    def _place(self, node: yaml.Node) -> str:
        return f"{self._source}:{node.start_mark.line + 1}"

    def build(self, node: yaml.Node) -> Any:
        if next(self._nodes) > _MAX_NODES:
            raise ConfigError(f"{self._source}: over {_MAX_NODES} values. Use fewer aliases.")
        if isinstance(node, yaml.ScalarNode):
            if not node.style and node.value in _NULLS:
                return None
            # JSON writes characters outside the basic plane as two escapes.
            return node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        if isinstance(node, yaml.SequenceNode):
            self._refuse_decimal_commas(node.value, in_list=True)
            return [self.build(item) for item in node.value]
        self._refuse_decimal_commas([part for pair in node.value for part in pair], in_list=False)
        return self._mapping(node)

    def _mapping(self, node: yaml.Node) -> dict[str, Any]:
        own: dict[Any, Any] = {}
        inherited: dict[Any, Any] = {}
        for name, value in node.value:
            place, content = self._place(name), self.build(value)
            if not isinstance(name, yaml.ScalarNode):
                raise ConfigError(f"{place}: a key must be a plain name")
            if name.value == "<<":
                for merged in content if isinstance(content, list) else [content]:
                    if not isinstance(merged, dict):
                        raise ConfigError(f"{place}: `<<` needs the alias of a mapping")
                    inherited |= {k: v for k, v in merged.items() if k not in inherited}
            elif name.value in own:
                first = next(key for key in own if key == name.value).place
                raise ConfigError(f"{place}: `{name.value}` is also set at {first}. Keep one.")
            else:
                own[Key(name.value, place)] = content
        return {**{k: v for k, v in inherited.items() if k not in own}, **own}

    def _refuse_decimal_commas(self, nodes: list[yaml.Node], in_list: bool) -> None:
        """Inside brackets, YAML silently splits `2,5` into two values."""
        pairs = list(itertools.pairwise(nodes))
        unspaced = [
            all(isinstance(node, yaml.ScalarNode) and not node.style for node in (left, right))
            and right.start_mark.index == left.end_mark.index + 1
            and bool(re.fullmatch(r"(.*[^\d.])?\d+,\d[\d:%eE+-]*", f"{left.value},{right.value}"))
            for left, right in pairs
        ]
        any_spaced = any(right.start_mark.index > left.end_mark.index + 1 for left, right in pairs)
        for (left, right), suspect in zip(pairs, unspaced, strict=True):
            if suspect and (any_spaced or not in_list or re.match(r"0\d", right.value)):
                raise ConfigError(
                    f"{self._place(left)}: `{left.value},{right.value}` looks like a decimal comma."
                    f" Write {left.value}.{right.value}, or put a space after the comma."
                )
