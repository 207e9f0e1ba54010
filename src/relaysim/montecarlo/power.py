"""Holding schemes to the power limits, so that no gain silently comes from spending more."""

import warnings
from dataclasses import replace

import numpy as np

from relaysim.common.algebra import Array, energy
from relaysim.common.constants import CELL_SIZE, GROUPS
from relaysim.common.errors import SchemeError
from relaysim.link.batch import predicted_link
from relaysim.link.design import excitation
from relaysim.link.records import take
from relaysim.montecarlo.cells import Shard
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.intervals import mean, standard_error, student_quantile
from relaysim.montecarlo.sending import design_of
from relaysim.montecarlo.step import Step
from relaysim.montecarlo.tally import BLOCKS, PLANNED_POWER, group_sizes
from relaysim.receivers.prediction import simulated_output

_FALSE_ALARM = 1e-7  # per test; a study makes thousands
_ROUNDING = 1e-6
# With these, estimation errors may follow another law than the one that the scheme is told.
_MISMATCHING = {"channel_model", "csi", "channels", "assumed_error_variance"}
_ENOUGH_BLOCKS = 30  # fewer may all hold symbols of the same high power, and so show no variance


def audited(first: int, count: int) -> int:
    """Return how many of these realizations, from the first on, have their plans checked.

    The first 100 of each cell are: a plan hardly varies, and checking all would slow fast schemes.
    """
    return max(0, min(count, GROUPS - first % CELL_SIZE))


def planned_powers(shard: Shard, step: Step, count: int) -> tuple[Array, Array]:
    """Return the BS and relay powers [count] to be expected from what the scheme knew."""
    if not callable(getattr(step.decision, "relay", None)):  # a function takes the whole batch
        step = replace(step, batch=step.batch[:count], decision=take(step.decision, slice(count)))
    batch, design = step.batch, design_of(shard, step)
    link = predicted_link(batch, design.relay, step.noise)
    sent, vectors = excitation(design.precoder, design.signal)
    if callable(design.relay):
        output = simulated_output(batch, design.sent(batch.symbols), link, "audit")
        at_relay = energy(output)[:count] / batch.link.block_length
    else:
        at_relay = link.forwarded.output_power(sent / vectors**0.5)
    return np.atleast_1d(energy(sent) / vectors)[:count], at_relay


def _excess(sums: Array, blocks: Array, limit: float) -> str:
    """Describe a mean that is above its limit beyond reasonable doubt, or return nothing."""
    used = float(mean(sums, blocks))
    if not used > limit * (1 + _ROUNDING):
        return ""
    error, freedom = standard_error(sums, blocks)
    if not used - student_quantile(freedom, _FALSE_ALARM) * error > limit * (1 + _ROUNDING):
        return ""
    decibels = 10 * np.log10(used / limit)
    return f"{used:.4g} on average against a limit of {limit:g} (+{decibels:.2f} dB)"


def check_powers(curve: Curve, snr_db: float, tally: Array, done: int) -> None:
    """Refuse a scheme that breaks a limit, and warn of overspending that may not be its doing.

    A scheme answers for the power that it planned. It also answers for the power that it used,
    unless a wrong error variance, our selection or the signalling may be the cause.
    """
    scheme, (cells, rest) = curve.scheme, divmod(done, CELL_SIZE)
    checked = group_sizes(cells * GROUPS + min(rest, GROUPS))
    for node, limit in curve.power_limits.items():
        field = f"{node.lower()}_power"
        used = _excess(tally[curve.layout.total[f"{field}_used"]], tally[BLOCKS], limit)
        planned = _excess(tally[PLANNED_POWER[field]], checked, limit)
        mismatched = used and node == "relay" and curve.settings.changed & _MISMATCHING
        causes = []
        if curve.has_side_information:
            causes.append("selection, quantisation or signalling errors")
        if mismatched:
            causes.append("an estimation error larger than its scheme assumes")
        if planned or (used and not causes and done >= _ENOUGH_BLOCKS):
            raise SchemeError(
                f"Scheme {scheme.name} (curve '{curve.label}') breaks the {node} power limit at "
                f"{snr_db:g} dB: it uses {planned or used}. Scale it to `batch.link.{field}`."
            )
        if used and causes and (mismatched or not scheme.selection_may_overspend):
            warnings.warn(
                f"Curve '{curve.label}' uses more than the {node}'s power, through "
                f"{' or '.join(causes)}. See `{field}_used`.",
                stacklevel=1,
            )
