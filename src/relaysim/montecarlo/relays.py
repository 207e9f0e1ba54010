"""Choosing one of several relays for each block.

A scheme designs for each relay as if it were the only one, so it needs to know nothing of this.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.read_only import read_only
from relaysim.link.design import Design
from relaysim.link.draws import Draws
from relaysim.montecarlo.switching import Choice
from relaysim.plugins.faults import BadOutput
from relaysim.schemes.base import Batch
from relaysim.schemes.combining import expected_mse
from relaysim.schemes.entries import Proposal

if TYPE_CHECKING:
    from relaysim.montecarlo.designing import Step

_Plan = TypeVar("_Plan", Design, Proposal)
_Channels = TypeVar("_Channels", Batch, Draws)
_MATRICES = ("relay", "precoder", "signal")


def through_best_relay(steps: Sequence["Step"]) -> "Step":
    """Return the step that takes each block through the relay of least cost."""
    number = np.argmin([_cost(step) for step in steps], axis=0)
    designs = [step.decision for step in steps if isinstance(step.decision, Design)]
    choices = [step.decision for step in steps if isinstance(step.decision, Choice)]
    return replace(
        steps[0],
        batch=_hops([step.batch for step in steps], number),
        draws=_hops([step.draws for step in steps], number),
        decision=_plan(designs, number) if designs else _choice(choices, number),
        relays=tuple(steps),
        relay_number=number,
    )


def rerouted(step: "Step", design: Design, number: Array) -> tuple[Batch, Draws, Design]:
    """Let these relays send, while the BS keeps what it designed for the one that it chose.

    A switched relay applies the entry that it is told. Any other applies its own design.
    """
    own = [each.decision.relay for each in step.relays if isinstance(each.decision, Design)]
    if own:
        design = replace(design, relay=_rows(own, number, least_axes=3))
    batch = _hops([each.batch for each in step.relays], number)
    return batch, _hops([each.draws for each in step.relays], number), design


def _cost(step: "Step") -> Array:
    """Return a switched scheme's selection cost [N], and any other's expected MSE."""
    decision = step.decision
    if isinstance(decision, Choice):
        return decision.cost
    return expected_mse(step.batch, decision, step.noise)


def _hops(each: Sequence[_Channels], number: Array) -> _Channels:
    h1, h2 = _rows([one.h1 for one in each], number), _rows([one.h2 for one in each], number)
    return replace(each[0], h1=h1, h2=h2)


def _choice(choices: Sequence[Choice], number: Array) -> Choice:
    arrays = {
        name: _rows([getattr(choice, name) for choice in choices], number)
        for name in vars(choices[0]).keys() - {"size", "proposal"}
    }
    return replace(choices[0], proposal=_plan([c.proposal for c in choices], number), **arrays)


def _plan(plans: Sequence[_Plan], number: Array) -> _Plan:
    if len({plan.modulo for plan in plans}) > 1:
        raise BadOutput("its `modulo` differs from relay to relay; it must be one number")
    gain_axes = 1 if isinstance(plans[0], Design) else 2
    merged = {
        name: _rows(
            [getattr(plan, name) for plan in plans], number, 3 if name in _MATRICES else gain_axes
        )
        for name in (field.name for field in fields(plans[0]))
        if name != "modulo"
    }
    return replace(plans[0], **merged)


def _rows(values: Sequence[Any], number: Array, least_axes: int = 1) -> Any:
    """Take block n from `values[number[n]]`: arrays, functions that return them, or Nones.

    An array with fewer than `least_axes` axes holds for all blocks.
    """
    if len({(value is None, callable(value)) for value in values}) > 1:
        raise BadOutput("its designs for different relays must be of the same kind")
    if values[0] is None:
        return None
    if callable(values[0]):
        return partial(_results, values, number)
    arrays = [np.asarray(value) for value in values]
    axes = max(least_axes, *(array.ndim for array in arrays))
    shape = np.broadcast_shapes((len(number), *[1] * (axes - 1)), *(a.shape for a in arrays))
    found = np.empty(shape, np.result_type(*arrays))
    for relay, array in enumerate(arrays):
        own = np.flatnonzero(number == relay)
        found[own] = np.broadcast_to(array, shape)[own]
    return read_only(found)


def _results(functions: Sequence[Any], number: Array, heard: Array) -> Array:
    return np.asarray(_rows([function(heard) for function in functions], number))
