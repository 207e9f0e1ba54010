"""The diversity order of a curve: the decades by which its error rate falls in 10 dB."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.results import comparison
from relaysim.results.comparison import Samples


@dataclass(frozen=True)
class Slope:
    """The least-squares slope of -log10(rate) against the SNR in units of 10 dB.

    Attributes:
        value: the slope, or NaN if fewer than two points are above zero.
        low: the lower 95% limit; -inf if there is none.
        high: the upper 95% limit; inf if there is none.
        snr_db: the points that it was fitted to.
        note: which points were left out, and why the limits are unpaired if they are.
    """

    value: float
    low: float
    high: float
    snr_db: tuple[float, ...]
    note: str = ""


def slope_of(curve: Samples, name: str, snr_range: tuple[float, float] | None) -> Slope:
    """Return the slope over a range of SNRs, or else over the last two points above zero."""
    first, last = sorted(snr_range or (-np.inf, np.inf))
    inside = (curve.snr_db >= first) & (curve.snr_db <= last)
    positive = (curve.values[:, 0] > 0).all(axis=0)
    points = np.flatnonzero(inside & positive)[0 if snr_range else -2 :]
    snrs, notes = curve.snr_db[points], []
    if snr_range and (zeros := curve.snr_db[inside & ~positive]).size:
        notes.append(f"Left out, without errors: {', '.join(f'{snr:g}' for snr in zeros)} dB.")
    if len(points) < 2:
        which = "SNRs in the range" if inside.sum() < 2 else "points above zero"
        notes.insert(0, f"No slope: {name} has fewer than two {which} to fit.")
        return Slope(np.nan, -np.inf, np.inf, tuple(snrs.tolist()), " ".join(notes))
    centred = (snrs - snrs.mean()) / 10
    weights = -centred / (centred @ centred)

    def fitted(rates: Array) -> Array:
        with np.errstate(all="ignore"):
            terms = weights * np.log10(rates[..., points])
            return np.asarray(terms[..., weights != 0].sum(axis=-1))

    slopes, few_blocks = fitted(curve.values), comparison.few_blocks_note(name, curve, points)
    if np.isfinite(slopes).all() and not few_blocks:
        value, low, high = comparison.interval(slopes, curve.groups)
    else:  # the flattest and the steepest line through the curve's own limits
        early = curve.snr_db < snrs.mean()
        value = float(slopes[:, 0].mean())
        low = float(fitted(np.where(early, curve.low, curve.high)).min())
        high = float(fitted(np.where(early, curve.high, curve.low)).max())
        notes += [few_blocks or "A point is barely resolved.", "The limits are unpaired."]
    return Slope(value, low, high, tuple(snrs.tolist()), " ".join(notes))
