"""The metrics that a release computed wrongly, so that the same seed now gives other values.

`relaysim verify` names them, and does not compare them. docs/results.md says what was wrong.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Correction:
    """Metrics that `releases` got wrong, for some `schemes` or else for all."""

    releases: tuple[str, ...]
    metrics: tuple[str, ...]
    schemes: tuple[str, ...] = ()


CORRECTIONS = (
    Correction(releases=("0.1.0",), metrics=("bicm_rate",)),
    Correction(
        releases=("0.1.0",),
        metrics=("iterations", "unconverged_share", "two_cycle_share"),
        schemes=("joint_mmse", "best_unitary", "sr_constructive"),
    ),
)


def corrected_since(release: str, scheme: str) -> list[str]:
    """Return the metrics of a scheme that have been corrected since a release."""
    return [
        metric
        for correction in CORRECTIONS
        if release in correction.releases and scheme in (correction.schemes or [scheme])
        for metric in correction.metrics
    ]
