"""Paired comparisons between curves.

Curves with one seed share their channels, symbols and noise, so a statistic of several curves is
jackknifed by leaving the same group of realizations out of all of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.metrics.base import MetricInfo, with_ends
from relaysim.montecarlo import intervals
from relaysim.naming.selectors import Row, SeedGroup
from relaysim.results.variables import (
    effective_blocks_of,
    group_sizes,
    metrics_of,
    trials_per_block,
    unmixed_points,
)


@dataclass(frozen=True)
class Samples:
    """A curve's metric at the SNRs that it was run at, for each of D codebook draws."""

    metric: MetricInfo
    snr_db: Array  # [S]
    values: Array  # [D, 1 + G, S]: from all realizations, then without each of G groups
    low: Array  # [D, S]
    high: Array  # [D, S]
    effective_blocks: Array  # [S]: the effective blocks of the draw with the fewest
    groups: int  # that it has filled itself
    unmixed: Array  # [S]: whether the populations of any draw did not mix

    def crossing(self, values: Array, target: float) -> tuple[Array, Array]:
        """Return where values [..., S] of this curve reach a target."""
        metric = self.metric
        return crossing(self.snr_db, values, target, metric.more_is_better, metric.logarithmic)

    def rough_crossing(self, target: float) -> tuple[float, float]:
        """Return the first and the last SNR at which its own limits reach a target."""
        best, worst = (self.high, self.low) if self.metric.more_is_better else (self.low, self.high)
        first, last = self.crossing(best, target)[0], self.crossing(worst, target)[1]
        return float(first.min()), float(last.max())


def samples(dataset: xr.Dataset, curves: Sequence[SeedGroup], metric: str) -> list[Samples]:
    """Return the samples of curves, over the groups that any of them has filled."""
    names = ["group_sums", "group_blocks", *with_ends([metric])]
    names += [name for name in [f"{metric}_unmixed"] if name in dataset]
    slim = dataset[names].reset_coords(drop=True).sortby("snr_db")
    parts = [slim.sel(curve=[row["curve"] for row in draws]) for draws in curves]
    used = np.any([part["group_blocks"].values.any(axis=(0, 1)) for part in parts], axis=0)
    info = metrics_of(dataset)[metric]
    return [_samples(part, draws[0], info, used) for part, draws in zip(parts, curves, strict=True)]


def _samples(part: xr.Dataset, row: Row, metric: MetricInfo, used: Array) -> Samples:
    part = part.isel(snr_db=np.isfinite(part[metric.name].values).all(axis=0))
    sums = part["group_sums"].sel(tally=metric.tally).values[..., used]
    blocks = group_sizes(part, metric).values[..., used]
    values = [intervals.mean(sums, blocks)[..., None], intervals.leave_one_out(sums, blocks)]
    rates = np.concatenate(values, axis=-1) / trials_per_block(row, metric.per)
    low, high = (part[f"{metric.name}_{end}"].values for end in ("low", "high"))
    if not (sums < 0).any():
        rates = np.maximum(rates, 0)  # against rounding
    effective_blocks = effective_blocks_of(part, metric).values.min(axis=0)
    groups = int(blocks.any(axis=(0, 1)).sum())
    unmixed = np.asarray(np.broadcast_to(unmixed_points(part, metric), high.shape).any(axis=0))
    limits = low, np.where(unmixed, 1.0, high)  # such a value may be far too low
    snrs = part["snr_db"].values
    return Samples(metric, snrs, rates.swapaxes(1, 2), *limits, effective_blocks, groups, unmixed)


def interval(
    statistic: Array, groups: int, tail: float = intervals.TAIL
) -> tuple[float, float, float]:
    """Return the mean over draws of a statistic [D, 1 + G], and its two-sided interval.

    `groups` is the fewest that any of its curves has filled. With several draws, the spread between
    them is added to the jackknife's variance. All draws share the realizations, so that spread does
    not hold the jackknife's part.
    """
    draws, centre = len(statistic), statistic.mean(axis=0)
    variance = intervals.jackknife_variance(centre[1:], np.ones(len(centre) - 1, bool))
    freedom = groups - 1
    if draws > 1:
        variance, freedom = variance + statistic[:, 0].var(ddof=1) / draws, min(freedom, draws - 1)
    half = float(intervals.student_quantile(freedom, tail) * np.sqrt(variance))
    return float(centre[0]), float(centre[0] - half), float(centre[0] + half)


def crossing(
    snr_db: Array, rates: Array, target: float, rising: bool = False, logarithmic: bool = True
) -> tuple[Array, Array]:
    """Return the least and the greatest SNR at which rates [..., S] can first reach the target.

    Between two points the rate or its logarithm is interpolated, and both are equal. Nothing is
    extrapolated: a crossing outside the grid, or before a point without errors, is only bracketed.
    """
    with np.errstate(all="ignore"):
        excess = np.log(rates / target) if logarithmic else rates - target
    reached = rates >= target if rising else rates <= target
    after = np.where(reached.any(axis=-1), reached.argmax(axis=-1), len(snr_db))
    edges = np.concatenate([[-np.inf], snr_db, [np.inf]])
    padded = np.pad(excess, [(0, 0)] * (rates.ndim - 1) + [(1, 1)], constant_values=np.nan)
    above, below = (np.take_along_axis(padded, after[..., None] + n, -1)[..., 0] for n in (0, 1))
    left, right = edges[after], edges[after + 1]
    with np.errstate(all="ignore"):
        exact = left + (right - left) * above / (above - below)
    known = np.isfinite(below) & np.isfinite(exact)
    return np.where(known, exact, left), np.where(known, exact, right)


@dataclass(frozen=True)
class Gap:
    """How many dB less SNR one curve needs than another to reach a target.

    Attributes:
        value: the gap in dB, or NaN if a curve does not cross the target inside its SNR grid.
        low: the lower 95% limit; -inf if there is none.
        high: the upper 95% limit; inf if there is none.
        draws: the codebook draws that it is averaged over.
        note: why there is no finite gap, or no paired interval; and whether a curve is over a
            power limit, or takes fewer time slots than the other.
    """

    value: float
    low: float
    high: float
    draws: int
    note: str = ""


def _no_crossing_note(name: str, curve: Samples, target: float) -> str:
    rates, snrs = curve.values[:, 0], curve.snr_db
    earliest, latest = curve.crossing(rates, target)
    if curve.metric.more_is_better:
        short, past, best = "below", "above", f"highest is {rates.max(axis=1).min():.3g}"
    else:
        short, past, best = "above", "below", f"lowest is {rates.min(axis=1).max():.3g}"
    if np.isposinf(latest).any():
        return f"{name} stays {short} {target:g} up to {snrs[-1]:g} dB (its {best})."
    if np.isneginf(earliest).any():
        return f"{name} is already {past} {target:g} at {snrs[0]:g} dB."
    return f"{name} has no errors where it crosses {target:g}." if (earliest < latest).any() else ""


def _around(curve: Samples, target: float) -> Array:
    """Return the points on either side of where a curve's draws cross the target."""
    earliest, latest = curve.crossing(curve.values[:, 0], target)
    first = np.searchsorted(curve.snr_db, earliest.min(), "right") - 1
    last = np.searchsorted(curve.snr_db, latest.max())
    return np.arange(max(first, 0), min(last + 1, len(curve.snr_db)))


def few_blocks_note(name: str, curve: Samples, points: Array) -> str:
    """Say so if one of these points rests on too few blocks to be jackknifed, or did not mix."""
    if (doubtful := points[curve.unmixed[points]]).size:
        return f"At {curve.snr_db[doubtful[0]]:g} dB, the populations of {name} did not mix."
    points = points[curve.effective_blocks[points] > 0]  # one without errors has a note of its own
    if not points.size or curve.effective_blocks[points].min() >= intervals.FEW_BLOCKS:
        return ""
    point = points[curve.effective_blocks[points].argmin()]
    count = max(1, int(curve.effective_blocks[point]))
    blocks = f"{count} blocks" if count > 1 else "1 block"
    return f"At {curve.snr_db[point]:g} dB, {name} rests on about {blocks}."


def gap(better: Samples, worse: Samples, target: float, names: tuple[str, str]) -> Gap:
    """Return the SNR that `worse` needs, less the SNR that `better` needs."""
    draws, pair = max(len(better.values), len(worse.values)), (better, worse)
    if not (better.snr_db.size and worse.snr_db.size):
        return Gap(np.nan, -np.inf, np.inf, draws, "A curve does not have this metric.")
    found = [curve.crossing(curve.values, target) for curve in pair]
    few_blocks = [
        few_blocks_note(name, curve, _around(curve, target))
        for name, curve in zip(names, pair, strict=True)
    ]
    if not any(few_blocks) and all((earliest == latest).all() for earliest, latest in found):
        return Gap(*interval(found[1][0] - found[0][0], min(better.groups, worse.groups)), draws)

    earliest, latest = zip(*(curve.rough_crossing(target) for curve in pair), strict=True)
    low, high = earliest[1] - latest[0], latest[1] - earliest[0]
    no_crossing = [
        _no_crossing_note(name, curve, target) for name, curve in zip(names, pair, strict=True)
    ]
    if any(no_crossing):
        note = " ".join(["No finite gap:", *filter(None, no_crossing + few_blocks)])
        return Gap(np.nan, low, high, draws, note)
    value = float((found[1][0][:, 0] - found[0][0][:, 0]).mean())
    why = " ".join(filter(None, few_blocks)) or "The crossing is barely resolved."
    return Gap(value, low, high, draws, f"{why} The limits are unpaired.")


def required_snr(curve: Samples, target: float) -> tuple[float, float, float, bool]:
    """Return the SNR at which a curve reaches a target, its limits, and whether those are rough.

    The value is NaN if the grid does not hold the crossing. Rough limits are where the curve's own
    limits cross, as for an unpaired gap, and may be infinite.
    """
    if not curve.snr_db.size or _no_crossing_note("", curve, target):
        return np.nan, np.nan, np.nan, False
    earliest, latest = curve.crossing(curve.values, target)
    if (earliest == latest).all() and not few_blocks_note("", curve, _around(curve, target)):
        return *interval(earliest, curve.groups), False
    return float(earliest[:, 0].mean()), *curve.rough_crossing(target), True
