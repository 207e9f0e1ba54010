"""Rough core-seconds of work, for sizing jobs and tasks. No result depends on them.

The constants are microseconds at six antennas, fitted on a recent server core.
"""

from collections import Counter
from collections.abc import Iterable

from relaysim.codebooks.training import held_out_count
from relaysim.config.settings import Settings
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.shard import QUANTISER_BLOCKS

# Per entry and SNR on the SIMD engine, and on NumPy.
_ENTRY = {"sr": (0.08, 20.0), "sr_closed_form": (0.08, 6.0), "sr_constructive": (0.8, 60.0)}
_BLOCK = {"joint_mmse": 350.0, "best_unitary": 300.0}

_UNKNOWN_BLOCK = 1000.0
"""A user's scheme is taken to be slow, since too few cores cost more than too many."""


def _growth(s: Settings, exponent: float) -> float:
    return float(max(0.3, (max(s.bs_antennas, s.relay_antennas) / 6) ** exponent))


def _search(s: Settings, entries: int, points: int, scheme: str) -> float:
    simd, numpy = _ENTRY.get(scheme, (20.0, 20.0))
    predicted = 8.0 * points * (s.selection == "ser")
    each = 0.4 + simd * points if s.engine == "simd" else numpy * points
    return entries * (each + predicted) * _growth(s, 2.6)


def realization_seconds(cells: Iterable[tuple[Curve, float]]) -> float:
    """Return the time for one realization of a family's cells, each a curve and an SNR."""
    curves, snrs = zip(*cells, strict=True)
    s, scheme, points = curves[0].settings, curves[0].scheme, len(set(snrs))
    if scheme.switched:
        entries = max(2**curve.settings.index_bits for curve in curves)
        design = _search(s, entries, points, scheme.name)
    else:
        usual = 2.0 if scheme.origin == "builtin" else _UNKNOWN_BLOCK
        design = points * _BLOCK.get(scheme.name, usual) * _growth(s, 2)
    kinds = Counter(curve.settings.estimator for curve in curves)
    sending = (1.2 if s.engine == "simd" else 8.0) * len(curves) + 6.0 * kinds["semi_analytic"]
    return float(design + (10 + sending) * _growth(s, 2) * (0.3 + 0.07 * s.block_length)) / 1e6


def sweep_seconds(points: Iterable[tuple[Curve, float, int]]) -> float:
    """Return the time to take points, each a curve, an SNR and what is done, to their caps."""
    families: dict[str, list[tuple[Curve, float, int]]] = {}
    for point in points:
        families.setdefault(point[0].design_key, []).append(point)
    return sum(
        realization_seconds((curve, snr_db) for curve, snr_db, _ in family)
        * max(
            c.settings.realizations - done + QUANTISER_BLOCKS * c.quantised for c, _, done in family
        )
        for family in families.values()
    )


def experiment_seconds(s: Settings) -> float:
    """Return the time for one experiment of codebook design."""
    rounds = s.lloyd_iterations * (s.codebook == "lloyd")
    refining = 15.0 * rounds * _growth(s, 2)
    return (_search(s, s.msc_candidates + rounds * 2**s.index_bits, 1, "sr") + refining) / 1e6


def codebook_seconds(curve: Curve) -> float:
    """Return the time to design a curve's codebook."""
    count = curve.settings.msc_experiments
    return experiment_seconds(curve.settings) * (count + held_out_count(count))
