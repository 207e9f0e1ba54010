"""Arrays that Python gives for `codebook` and `channels`, in the place of files."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from relaysim.common.errors import at
from relaysim.config.inputs import InputArrays

_NAMES = ("H1", "H2", "H1_est", "H2_est")


def with_arrays_wrapped(settings: Any) -> Any:
    """Return keyword settings in which no array can be mistaken for a list to sweep."""
    if isinstance(settings, list | tuple):
        return [with_arrays_wrapped(item) for item in settings]
    if not isinstance(settings, dict):
        return settings
    wrapped = dict(settings)
    for key, wrap in (("codebook", _codebook), ("channels", _channels)):
        if key in settings:
            try:
                wrapped[key] = wrap(settings[key])
            except ValueError as error:
                raise at(key, str(error)) from None
    if "curves" in settings:
        wrapped["curves"] = with_arrays_wrapped(settings["curves"])
    if isinstance(experiments := settings.get("experiments"), dict):
        wrapped["experiments"] = {k: with_arrays_wrapped(v) for k, v in experiments.items()}
    return wrapped


def _is_array(value: object) -> bool:
    return hasattr(value, "__array__") and np.asarray(value).dtype.kind in "iufc"


def _all_arrays(value: object) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(map(_is_array, value))


def _codebook(value: Any) -> Any:
    if _all_arrays(value) and np.ndim(value[0]) == 2:
        value = np.stack(value)
    if isinstance(value, list | tuple) or (_is_array(value) and np.ndim(value) == 4):
        return [_codebook(item) for item in value]
    return InputArrays.of({"codebook": value}) if _is_array(value) else value


def _channels(value: Any) -> Any:
    if isinstance(value, Mapping):
        files = [name for name, item in value.items() if isinstance(item, str | os.PathLike)]
        if 0 < len(files) < len(value):
            raise ValueError(
                f"give only files or only arrays. `{files[0]}` is a file, so load it first, or "
                "save the arrays as files too."
            )
        return dict(value) if files else InputArrays.of(value)
    if _all_arrays(value) and len(value) in (2, 4):
        return InputArrays.of(dict(zip(_NAMES, value, strict=False)))
    if _is_array(value):
        raise ValueError('give both hops, as (H1, H2) or {"H1": H1, "H2": H2}')
    return [_channels(item) for item in value] if isinstance(value, list | tuple) else value
