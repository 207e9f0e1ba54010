"""Verdicts on claims, by rules that are fixed before any result is seen."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from relaysim.common.algebra import Array
from relaysim.common.errors import BadValue
from relaysim.config.claims import Claim
from relaysim.config.inputs import is_fixed_codebook
from relaysim.montecarlo.intervals import FEW_BLOCKS, TAIL
from relaysim.naming.selectors import SeedGroup, comparisons
from relaysim.results import caveats, comparison
from relaysim.results.best import best_of, choice_note
from relaysim.results.comparison import Samples
from relaysim.results.dataset import curve_rows
from relaysim.results.slopes import Slope, slope_of
from relaysim.results.variables import metrics_of

HOLDS, FAILS, INCONCLUSIVE = "holds", "does not hold", "inconclusive"
MIN_DRAWS = 8

RULES = {
    "value": "A claim about a value holds if its whole 95% interval lies in the claimed range, "
    "tolerance included, and does not hold if the whole interval lies outside. Otherwise it is "
    "inconclusive.",
    "gap": "A gap is read where each curve first reaches the target, interpolating the logarithm "
    "of an error rate. A curve that does not cross inside its SNR grid gives a bound, never an "
    "extrapolation.",
    "ordering": "An ordering is the least ratio of the supposedly larger value to the other, over "
    "all neighbouring pairs and SNRs. It holds if every such ratio is above 1 by its own 95% "
    "interval, and does not hold if one is below 1 after Bonferroni's correction.",
    "slope": "A slope is the least-squares fit of -log10 of an error rate against the SNR in units "
    "of 10 dB, by default over the last two points that have errors.",
    "pairing": f"Where a point rests on fewer than {FEW_BLOCKS} blocks, the curves are not paired. "
    "Their own intervals then give the limits, since those allow for fades that were not drawn.",
    "codebook": f"A comparison of codebook methods needs {MIN_DRAWS} codebook draws, whose spread "
    "enters the interval. Every other interval is conditional on the codebook that was drawn.",
}


@dataclass(frozen=True)
class Verdict:
    """A judged claim.

    Attributes:
        id: the claim's name.
        claimed: the claimed gap in dB, efficiency or slope; 1 for an ordering.
        measured: the gap, efficiency or slope, or an ordering's least ratio; None if there is none.
        low: the lower 95% limit; None if unbounded.
        high: the upper 95% limit; None if unbounded.
        verdict: `holds`, `does not hold` or `inconclusive`.
        note: what a reader must know to interpret the numbers.
    """

    id: str
    claimed: float
    measured: float | None
    low: float | None
    high: float | None
    verdict: str
    note: str = ""


def as_record(claim: Claim, verdict: Verdict) -> dict[str, Any]:
    """Return a claim and its verdict as one entry of `claims.json`."""
    return asdict(verdict) | claim.model_dump(mode="json", exclude={"id", "claimed"})


def unjudged(claim: Claim, note: str) -> Verdict:
    """Return the verdict on a claim that this run has no evidence for."""
    return _verdict(claim, (math.nan,) * 3, INCONCLUSIVE, note)


def _verdict(claim: Claim, numbers: tuple[float, ...], outcome: str, note: str) -> Verdict:
    measured, low, high = (float(x) if math.isfinite(x) else None for x in numbers)
    claimed = 1.0 if claim.kind == "ordering" else claim.claimed or 0.0
    return Verdict(claim.id, claimed, measured, low, high, outcome, note)


def _by_range(claim: Claim, low: float, high: float) -> str:
    claimed = claim.claimed or 0.0
    least = -math.inf if claim.relation == "at_most" else claimed - claim.tolerance
    most = math.inf if claim.relation == "at_least" else claimed + claim.tolerance
    if low >= least and high <= most:
        return HOLDS
    return FAILS if high < least or low > most else INCONCLUSIVE


def _name(draws: SeedGroup) -> str:
    return str(draws[0]["curve"]).replace(f", codebook seed = {draws[0]['codebook_seed']}", "")


def _notes(*notes: str) -> str:
    return " ".join(filter(None, notes))


def _caveats(dataset: xr.Dataset, claim: Claim, chains: list[list[SeedGroup]]) -> str:
    """Say which of the compared curves are over a power limit or a best, and if slots differ."""
    excesses, metric = caveats.power_excesses(dataset), metrics_of(dataset)[claim.metric]
    notes = []
    for chain in chains:
        for draws in chain:
            labels = {row["curve"] for row in draws}
            if over := [excess for excess in excesses if excess.curve in labels]:
                notes.append(caveats.power_note(over))
        if metric.per_symbol_vector or metric.counts:
            notes.append(caveats.slots_note(draws[0] for draws in chain))
        notes.append(choice_note([draws[0] for draws in chain]))
    return _notes(*dict.fromkeys(notes))


def measure_gap(dataset: xr.Dataset, claim: Claim) -> comparison.Gap:
    """Return the gap that a claim is about."""
    claim.check_metric(metrics_of(dataset))
    ((better, worse),) = chains = comparisons(claim, curve_rows(dataset))
    first, second = comparison.samples(dataset, [better, worse], claim.metric)
    gap = comparison.gap(first, second, claim.target or 0.0, (_name(better), _name(worse)))
    return replace(gap, note=_notes(gap.note, _caveats(dataset, claim, chains)))


def measure_slope(dataset: xr.Dataset, claim: Claim) -> Slope:
    """Return the slope that a claim is about."""
    claim.check_metric(metrics_of(dataset))
    ((draws,),) = chains = comparisons(claim, curve_rows(dataset))
    (curve,) = comparison.samples(dataset, [draws], claim.metric)
    slope = slope_of(curve, _name(draws), claim.snr_range)
    return replace(slope, note=_notes(slope.note, _caveats(dataset, claim, chains)))


@dataclass(frozen=True)
class _Ratio:
    """Two curves at one SNR. `bounds` come from their own limits, for where pairing fails."""

    logarithms: Array  # [D, 1 + G]
    groups: int
    bounds: tuple[float, float]
    where: str
    few_blocks: str  # says which curve rests on few blocks

    def limits(self, tail: float = TAIL) -> tuple[float, ...]:
        if np.isfinite(self.logarithms).all() and not self.few_blocks:
            return tuple(np.exp(comparison.interval(self.logarithms, self.groups, tail)))
        with np.errstate(all="ignore"):
            return float(np.exp(self.logarithms[:, 0].mean())), *self.bounds


def _out_of_decibels(curve: Samples) -> Samples:
    """Undo the decibels of a metric such as `sinr_db`, so that ratios of it have a meaning."""
    if not curve.metric.name.endswith("_db"):
        return curve
    values, low, high = (10 ** (part / 10) for part in (curve.values, curve.low, curve.high))
    return replace(curve, values=values, low=low, high=high)


def _ratios(
    lower: Samples, upper: Samples, names: tuple[str, str], first: float, last: float
) -> Iterator[_Ratio]:
    """Yield `upper` over `lower` at each SNR that they share, from `first` to `last`."""
    shared = np.intersect1d(lower.snr_db, upper.snr_db, return_indices=True)
    for snr_db, i, j in zip(*shared, strict=True):
        if first <= snr_db <= last:
            with np.errstate(all="ignore"):
                logarithms = np.log(upper.values[..., j] / lower.values[..., i])
                low = upper.low[:, j].min() / lower.high[:, i].max()
                high = upper.high[:, j].max() / lower.low[:, i].min()
            few_blocks = comparison.few_blocks_note(names[0], lower, np.array([i]))
            few_blocks = few_blocks or comparison.few_blocks_note(names[1], upper, np.array([j]))
            where = f"{names[1]} over {names[0]} at {snr_db:g} dB"
            yield _Ratio(
                logarithms, min(lower.groups, upper.groups), (low, high), where, few_blocks
            )


def _ordering(dataset: xr.Dataset, claim: Claim, chains: list[list[SeedGroup]]) -> Verdict:
    first, last = sorted(claim.snr_range or (-math.inf, math.inf))
    ratios: list[_Ratio] = []
    for pair in (pair for chain in chains for pair in itertools.pairwise(chain)):
        better, worse = map(_out_of_decibels, comparison.samples(dataset, pair, claim.metric))
        if (better.values < 0).any() or (worse.values < 0).any():
            return unjudged(claim, "An ordering compares ratios, and this metric is negative.")
        if better.metric.more_is_better:  # the ratio that is said to exceed 1 is the inverse
            better, worse, pair = worse, better, (pair[1], pair[0])
        ratios += _ratios(better, worse, (_name(pair[0]), _name(pair[1])), first, last)
    if not ratios:
        return unjudged(claim, "The curves share no SNR point in the range.")

    limits = np.array([ratio.limits() for ratio in ratios])
    refuted = any(ratio.limits(TAIL / len(ratios))[2] < 1 for ratio in ratios)
    least = int(np.nan_to_num(limits[:, 0], nan=np.inf).argmin())
    (measured, _, high), low = limits[least], float(limits[:, 1].min())
    outcome = HOLDS if low > 1 else FAILS if refuted else INCONCLUSIVE
    which = f"Least of {len(ratios)} ratios" if len(ratios) > 1 else "One ratio"
    note = f"{which}: {ratios[least].where}."
    if few_blocks := next((ratio.few_blocks for ratio in ratios if ratio.few_blocks), ""):
        note += f" {few_blocks} The limits of such a ratio are unpaired."
    return _verdict(claim, (measured, low, high), outcome, note)


def judge_claim(dataset: xr.Dataset, claim: Claim) -> Verdict:
    """Judge a claim from its experiment's dataset."""
    claim.check_metric(metrics_of(dataset))
    if best := claim.best_with_candidates():
        dataset = best_of(dataset, best)
    chains = comparisons(claim, curve_rows(dataset))
    if claim.kind == "efficiency":
        value = float(dataset["efficiency"].sel(curve=chains[0][0][0]["curve"]))
        if math.isnan(value):
            return unjudged(claim, "The curve sends no finite number of side-information bits.")
        return _verdict(claim, (value,) * 3, _by_range(claim, value, value), "Exact.")
    if claim.kind == "ordering":
        verdict = _ordering(dataset, claim, chains)
        verdict = replace(verdict, note=_notes(verdict.note, _caveats(dataset, claim, chains)))
    elif claim.kind == "slope":
        slope = measure_slope(dataset, claim)
        outcome, snrs = _by_range(claim, slope.low, slope.high), slope.snr_db
        span = f"From {snrs[0]:g} to {snrs[-1]:g} dB." if len(snrs) > 1 else ""
        numbers = slope.value, slope.low, slope.high
        verdict = _verdict(claim, numbers, outcome, _notes(span, slope.note))
    else:
        gap = measure_gap(dataset, claim)
        outcome = _by_range(claim, gap.low, gap.high)
        verdict = _verdict(claim, (gap.value, gap.low, gap.high), outcome, gap.note)

    # A file is one fixed codebook, but a method is only known through its draws.
    switched = [draws for chain in chains for draws in chain if draws[0]["switched"]]
    drawn = [len(draws) for draws in switched if not is_fixed_codebook(draws[0]["codebook"])]
    if len({draws[0]["codebook"] for draws in switched}) > 1 and min(drawn, default=99) < MIN_DRAWS:
        note = f"Codebook methods need {MIN_DRAWS} values of codebook_seed; this has {min(drawn)}."
        return replace(verdict, verdict=INCONCLUSIVE, note=_notes(verdict.note, note))
    if (count := max(drawn, default=1)) > 1:
        return replace(verdict, note=_notes(verdict.note, f"Mean over {count} codebook draws."))
    return verdict


def judge_claims(claims: Iterable[Claim], datasets: Mapping[str, xr.Dataset]) -> Iterator[Verdict]:
    """Yield the verdict on each of a study's claims."""
    for claim in claims:
        try:
            yield judge_claim(datasets[claim.experiment], claim)
        except BadValue as error:  # the command line changed the curves that it is about
            yield unjudged(claim, f"Not judged in this run: {error}")
