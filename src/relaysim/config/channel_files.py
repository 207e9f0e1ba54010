"""The settings that say how to read a file of channels, as people write them."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from relaysim.common.errors import unknown
from relaysim.config.values import optional

REQUIRED_ARRAYS = ("H1", "H2")
RELAYED_ARRAYS = (*REQUIRED_ARRAYS, "H1_est", "H2_est")
ARRAYS = (*RELAYED_ARRAYS, "H0", "H0_est")
AXES = ("drop", "rx", "tx", "subcarrier", "time", "path", "complex")
NAMED_LAYOUTS = {
    "sionna": "drop rx rx tx tx time subcarrier",
    "quadriga": "rx tx subcarrier drop",
    "deepmimo": "drop rx tx subcarrier",
}
_SYNONYMS = {"realization": "drop", "batch": "drop", "user": "rx", "frequency": "subcarrier"}


def _role(given: object) -> str:
    roles = {role.lower(): role for role in ARRAYS}
    if str(given).lower() not in roles:
        raise ValueError(unknown("array", given, ARRAYS))
    return roles[str(given).lower()]


def _names(value: object) -> dict[str, str]:
    if not isinstance(value, dict):
        raise ValueError("give the names in the file, as in {H1: G, H2: channels.Hr}")
    return dict(sorted((_role(role), str(name)) for role, name in value.items()))


def files_by_array(value: dict[Any, Any]) -> dict[str, str]:
    """Return the paths of `channels: {H1: a.npy, H2: b.npy}`."""
    paths = _names(value)
    if not set(REQUIRED_ARRAYS) <= set(paths):
        raise ValueError("give a file for each hop, as in {H1: a.npy, H2: b.npy}")
    return paths


def _layout(value: object) -> str:
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    words = re.findall(r"\w+", text.lower())
    if words == ["auto"]:
        return "auto"
    if len(words) == 1 and words[0] in NAMED_LAYOUTS:
        return NAMED_LAYOUTS[words[0]]
    words = [word.removesuffix("s") for word in words]
    words = [_SYNONYMS.get(word, word) for word in words]
    for word in words or [text]:
        if word not in AXES:
            raise ValueError(unknown("axis", word, AXES if words[1:] else [*NAMED_LAYOUTS, *AXES]))
    return " ".join(words)


def _layouts(value: object) -> str | dict[str, str]:
    if isinstance(value, dict):
        return dict(sorted((_role(role), _layout(axes)) for role, axes in value.items()))
    return _layout(value)


ArrayNames = Annotated[dict[str, str], BeforeValidator(_names)]
ChannelFiles = Annotated[
    str | None, BeforeValidator(optional, json_schema_input_type=str | dict[str, str] | None)
]
"""A mapping of files is replaced by one name before the settings are validated."""
Layouts = Annotated[str | dict[str, str], BeforeValidator(_layouts)]
