"""Checks on what a scheme returns, so that a slip is named instead of simulated."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from relaysim.link.transmission import Design
from relaysim.schemes.base import Batch
from relaysim.schemes.entries import Entries, Proposal

_Result = TypeVar("_Result", Design, Proposal)
_Shapes = dict[str, tuple[str, ...]]

_DESIGN: _Shapes = {
    "relay": ("N Nr Nr", "Nr Nr"),
    "precoder": ("N Nt K", "Nt K"),
    "signal": ("N Nt M",),
    **dict.fromkeys(("user_gain", "decision_gain"), ("N K", "N", "")),
    **dict.fromkeys(("iterations", "unconverged", "two_cycle"), ("N", "")),
}
_PROPOSAL: _Shapes = {
    "precoder": ("N L Nt K",),
    "signal": ("N L Nt M",),
    "target": ("N L K M",),
    "user_gain": ("N L", ""),
    **dict.fromkeys(("relay_gain", "decision_gain", "iterations", "stop"), ("N L",)),
}


class BadOutput(ValueError):
    """A scheme returned something that cannot be transmitted."""


def check_design(design: Any, batch: Batch) -> Design:
    """Return the design with arrays for fields, or say what is wrong with it."""
    return _checked(design, Design, _DESIGN, _sizes(batch))


def check_proposal(proposal: Any, entries: Entries) -> Proposal:
    """Return the proposal with arrays for fields, or say what is wrong with it."""
    sizes = _sizes(entries.batch) | {"L": len(entries.codebook)}
    result = _checked(proposal, Proposal, _PROPOSAL, sizes)
    for name in ("relay_gain", "user_gain", "decision_gain"):
        if np.iscomplexobj(getattr(result, name)):
            raise BadOutput(f"`{name}` is complex; it must be real")
    return result


def _sizes(batch: Batch) -> dict[str, int]:
    (count, relay, bs), (_, users, length) = batch.h1.shape, batch.symbols.shape
    return {"N": count, "Nt": bs, "Nr": relay, "K": users, "M": length}


def _checked(result: Any, kind: type[_Result], shapes: _Shapes, sizes: dict[str, int]) -> _Result:
    if not isinstance(result, kind):
        raise BadOutput(f"it returned {type(result).__name__}; return a relaysim.{kind.__name__}")
    if (result.precoder is None) == (result.signal is None):
        raise BadOutput("give exactly one of `precoder` (a linear scheme) and `signal`")
    arrays: dict[str, Any] = {}
    for name, forms in shapes.items():
        if getattr(result, name) is None and name not in ("relay", "relay_gain", "user_gain"):
            continue
        array = arrays[name] = np.asarray(getattr(result, name))
        allowed = [tuple(sizes[axis] for axis in form.split()) for form in forms]
        if array.shape not in allowed:
            axes = ", ".join(forms[0].split())
            raise BadOutput(f"`{name}` has shape {array.shape}; it must be [{axes}] = {allowed[0]}")
        if array.dtype.kind not in "biufc" or not np.isfinite(array).all():
            raise BadOutput(f"`{name}` holds NaN or infinite values")
    return replace(result, **arrays)
