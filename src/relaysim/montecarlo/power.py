"""Holding schemes to the power limits, so that no gain silently comes from spending more."""

import warnings

import numpy as np

from relaysim.common.algebra import Array, energy
from relaysim.common.errors import SchemeError
from relaysim.link.from_settings import powers
from relaysim.link.system import Noise
from relaysim.link.transmission import Design
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.intervals import mean, standard_error, student_quantile
from relaysim.montecarlo.tally import ROW, group_sizes
from relaysim.schemes.base import Batch
from relaysim.schemes.linear import relay_covariance, relay_power

_FALSE_ALARM = 1e-7  # per test; a study makes thousands
_ROUNDING = 1e-6


def planned_powers(batch: Batch, design: Design, noise: Noise) -> tuple[Array, Array]:
    """Return the BS and relay powers [N] to be expected from what the scheme knew."""
    sent = design.precoder
    if sent is None:
        sent = np.asarray(design.signal) / np.sqrt(batch.link.block_length)
    return energy(sent), relay_power(design.relay, relay_covariance(batch, sent), noise)


def _excess(sums: Array, done: int, limit: float) -> str:
    """Describe a mean that is above its limit beyond reasonable doubt, or return nothing."""
    blocks = group_sizes(done)
    used, (error, freedom) = float(mean(sums, blocks)), standard_error(sums, blocks)
    if not used - student_quantile(freedom, _FALSE_ALARM) * error > limit * (1 + _ROUNDING):
        return ""
    decibels = 10 * np.log10(used / limit)
    return f"{used:.4g} on average against a limit of {limit:g} (+{decibels:.2f} dB)"


def check_powers(curve: Curve, snr_db: float, tally: Array, done: int) -> None:
    """Refuse a user's scheme that breaks a limit, and warn of other unexpected overspending.

    A scheme answers for the power that it planned. It also answers for the power that it used,
    unless a wrong error variance, our selection or the signalling may be the cause.
    """
    s, own = curve.settings, curve.scheme.origin != "builtin"
    causes = ["selection, quantisation or signalling errors"] * curve.scheme.switched
    misled = s.assumed_error_variance is not None or curve.channel_file is not None
    causes += ["an estimation error larger than its scheme assumes"] * misled
    for node, limit in zip(("BS", "relay"), powers(s), strict=True):
        field = f"{node.lower()}_power"
        used = _excess(tally[ROW[field]], done, limit)
        fault = own and (
            _excess(tally[ROW[f"{field}_planned"]], done, limit) or used * (not causes)
        )
        if fault:
            raise SchemeError(
                f"Scheme {curve.scheme.name} (curve '{curve.label}') breaks the {node} power "
                f"limit at {snr_db:g} dB: it uses {fault}. Scale it to `batch.link.{field}`."
            )
        # What selection does to the built-in schemes is documented, and shown in the report.
        if used and (own or (misled and node == "relay")):
            warnings.warn(
                f"Curve '{curve.label}' uses more than the {node}'s power, through "
                f"{' or '.join(causes)}. See `{field}_used`.",
                stacklevel=1,
            )
