"""Checks on what a scheme returns, so that a slip is named instead of simulated."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.read_only import read_only
from relaysim.link.batch import Batch
from relaysim.link.design import Design, Processing
from relaysim.plugins.faults import BadOutput, checked_array
from relaysim.schemes.entries import Entries, Proposal

_Result = TypeVar("_Result", Design, Proposal)
_Shapes = dict[str, tuple[str, ...]]

_DESIGN: _Shapes = {
    "relay": ("N Nr Nr", "Nr Nr", "N Nr G", "Nr G"),
    "cost": ("N",),
    "active": ("N K",),
    "precoder": ("N Nt K", "Nt K"),
    "signal": ("N Nt M",),
    **dict.fromkeys(("user_gain", "decision_gain"), ("N K", "N", "")),
    **dict.fromkeys(("iterations", "unconverged", "two_cycle"), ("N", "")),
}
_PROPOSAL: _Shapes = {
    "precoder": ("N L Nt K",),
    "signal": ("N L Nt M",),
    "active": ("N L K",),
    "target": ("N L K M",),
    "user_gain": ("N L", ""),
    **dict.fromkeys(("relay_gain", "decision_gain", "iterations", "stop"), ("N L",)),
}
_REQUIRED = ("relay", "relay_gain", "user_gain")


def check_design(design: object, batch: Batch) -> Design:
    """Return the design with read-only arrays for fields, or say what is wrong with it."""
    return _checked(design, Design, _DESIGN, batch, entries=0)


def check_relay(relay: object, batch: Batch) -> Array | Processing:
    """Return what a relay does, as a matrix or as a function whose results are checked."""
    if callable(relay):
        found: Array | Processing = _guarded(relay, "relay", "N Nr M", batch)
    else:
        found = checked_array(relay, "`relay`", _DESIGN["relay"], _sizes(batch))
    node = batch.link.node
    try:
        found = node.realised(found, batch.link)
    except ValueError as error:
        raise BadOutput(f"the {node.label} cannot realise its `relay`: {error}") from None
    return found if callable(found) else read_only(found)


def check_proposal(proposal: object, entries: Entries, count: int | None = None) -> Proposal:
    """Return the proposal for all entries, or for `count` of them, or say what is wrong."""
    result = _checked(proposal, Proposal, _PROPOSAL, entries.batch, count or len(entries.codebook))
    for name in ("relay_gain", "user_gain", "decision_gain"):
        if np.iscomplexobj(getattr(result, name)):
            raise BadOutput(f"`{name}` is complex; it must be real")
    return result


def _sizes(batch: Batch) -> dict[str, int]:
    (count, relay, bs), (_, users, length) = batch.h1.shape, batch.symbols.shape
    group = batch.link.structure.group_size
    return {"N": count, "Nt": bs, "Nr": relay, "G": group, "K": users, "M": length}


def _guarded(function: Processing, name: str, form: str, batch: Batch) -> Processing:
    def guarded(samples: Array) -> Array:
        result = function(read_only(samples))
        return checked_array(result, f"the result of `{name}`", (form,), _sizes(batch))

    return guarded


def _checked(
    result: object, kind: type[_Result], shapes: _Shapes, batch: Batch, entries: int
) -> _Result:
    if not isinstance(result, kind):
        raise BadOutput(f"it returned {type(result).__name__}; return a relaysim.{kind.__name__}")
    if (result.precoder is None) == (result.signal is None):
        raise BadOutput("give exactly one of `precoder` (a linear scheme) and `signal`")
    _check_reception(result, batch)
    sizes = _sizes(batch) | {"L": entries}
    fields: dict[str, Any] = {}
    if result.receiver is not None:
        fields["receiver"] = _guarded(result.receiver, "receiver", "N K M", batch)
    for name, forms in shapes.items():
        value = getattr(result, name)
        if name == "relay":
            fields[name] = check_relay(value, batch)
        elif value is not None or name in _REQUIRED:
            fields[name] = read_only(checked_array(value, f"`{name}`", forms, sizes))
    if "active" in fields and fields["active"].dtype != bool:
        raise BadOutput("`active` must hold true or false for each stream")
    return replace(result, **fields)


def _check_reception(result: Design | Proposal, batch: Batch) -> None:
    if result.receiver is not None:
        if not callable(result.receiver):
            raise BadOutput("`receiver` must be a function. For a plain scale, give `user_gain`.")
        if result.modulo is not None:
            raise BadOutput(
                "give `modulo` or `receiver`, not both. A receiver can take its own modulo."
            )
    if result.modulo is None:
        return
    modulation = batch.link.modulation
    if modulation.ring:
        raise BadOutput("`modulo` needs a lattice, which 8-PSK lacks. Use BPSK, QPSK or QAM.")
    span = 2 * modulation.axes[0][-1]
    if not (isinstance(result.modulo, int | float | np.floating) and span < result.modulo < np.inf):
        raise BadOutput(
            f"`modulo` must be one number above the constellation's width of {span:.4g}, such as "
            "`batch.link.modulation.lattice_period`"
        )
