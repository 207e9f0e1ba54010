"""The settings as keyword arguments: for `help`, and as the typed dictionary that editors read.

Run as a command, this prints `config/keywords.py`.
"""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from types import NoneType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, get_args, get_origin

from relaysim.config.settings import MATRIX_KEYS, STAGE_KEYS, UNSWEPT_KEYS, Settings

Function = TypeVar("Function", bound=Callable[..., Any])

# What Python may give beyond what a config file can.
_TYPES = {
    **dict.fromkeys(STAGE_KEYS, "str | type[Plugin] | Plugin"),
    "codebook": "str | Path | type[Plugin] | Plugin",
    "channels": "str | Path | Mapping[str, Any] | None",
    "metrics": "Several[str | type[Plugin] | Plugin]",
    "options": "Mapping[str, Any]",
    "snr_db": "Several[float]",
    "bs_power_dbm": "Several[float] | None",
    "channel_arrays": "Mapping[str, str] | None",
    "channel_axes": "Several[str]",
}
_OF_AN_EXPERIMENT = {
    "curves": ("Sequence[Any]", "Each curve: a scheme, or a dictionary of settings and a `label`."),
    "label": ("str | None", "The name of the curves, if `curves` is not given."),
    "math_labels": ("bool", "If true, `$…$` in labels and titles is maths."),
    "title": ("str", "The experiment's name."),
    "figure": ("Mapping[str, Any]", "What `plot` shows of the result by default."),
    "more_figures": ("Mapping[str, Any]", "Further figures, which `plot` draws by their `name`."),
    "tables": ("Mapping[str, Any]", "Tables, which `table` gives by their `name`."),
}
_HEAD = '''\
"""The keyword arguments of `simulate`. `make generated` writes this file from `settings.py`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, TypeVar

import numpy as np

if TYPE_CHECKING:
    from relaysim.plugins.base import Plugin

_T = TypeVar("_T")

Several: TypeAlias = _T | Sequence[Any] | np.ndarray | str | Mapping[str, Any]
"""One value, a list or an array of them, or a range such as `"0:5:30"`."""


class Keywords(TypedDict, total=False):
    """Every setting. A list makes one curve for each value."""
'''


class Keyword(NamedTuple):
    """A keyword argument. `kind` is the type of one value."""

    name: str
    kind: str
    default: object
    meaning: str


def _spelt(annotation: Any) -> str:
    """Return a type as source, without its validators."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _spelt(arguments[0])
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, arguments))}]".replace("'", '"')
    if origin in (tuple, list):
        return f"Sequence[{_spelt(arguments[0])}]"
    if origin is dict:
        return "Mapping[str, Any]"
    if arguments:
        return " | ".join(map(_spelt, arguments))
    return "None" if annotation is NoneType else str(annotation.__name__)


def keywords() -> Iterator[Keyword]:
    """Yield the settings, then the keys of an experiment."""
    for name, field in Settings.model_fields.items():
        kind, default = _TYPES.get(name) or _spelt(field.annotation), field.default
        if name in MATRIX_KEYS:
            kind = kind.replace("Any", "float | np.ndarray")
        if name == "snr_db":
            default = f"{default[0]:g}:{default[1] - default[0]:g}:{default[-1]:g}"
        yield Keyword(name, kind, default, " ".join((field.description or "").split()))
    for name, (kind, meaning) in _OF_AN_EXPERIMENT.items():
        yield Keyword(name, kind, False if kind == "bool" else None, meaning)


class _Source(str):
    """Text that a signature shows without quotation marks."""

    __repr__ = str.__str__


def with_settings(function: Function) -> Function:
    """List every setting in a function's signature and docstring, for `help` and for notebooks."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    added = [keyword for keyword in keywords() if keyword.name not in signature.parameters]
    parameters = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=_Source(kind))
        for name, kind, default, _ in added
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *parameters, rest])
    lines = [
        textwrap.fill(f"{name} ({kind}): {meaning}", 92, subsequent_indent="    ")
        for name, kind, _, meaning in added
    ]
    listing = textwrap.indent("\n".join(lines), "    ")
    function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{listing}"
    return function


def source() -> str:
    """Return `config/keywords.py`."""
    lines = [_HEAD]
    for name, kind, default, meaning in keywords():
        sweeps = name not in UNSWEPT_KEYS and name not in _OF_AN_EXPERIMENT
        kind = f"Several[{kind}]" if sweeps else kind
        declared = f'    {name}: "{kind}"' if "Plugin" in kind else f"    {name}: {kind}"
        if len(declared) > 100:
            declared = declared.replace("Several[", "Several[\n        ", 1)[:-1] + "\n    ]"
        usual = "" if default in (None, {}, ()) else f" Default: {default}."
        text = textwrap.wrap(f'"""{meaning}{usual}"""', 96)
        lines += [declared, *(f"    {line}" for line in text)]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    print(source(), end="")
