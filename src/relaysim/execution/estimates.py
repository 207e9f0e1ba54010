"""Rough core-seconds and memory of work, for sizing jobs and tasks. No result depends on them.

The constants are microseconds at six antennas, fitted on a recent server core.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from relaysim.codebooks.base import CodebookMethod
from relaysim.codebooks.recipe import Recipe
from relaysim.common.constants import GROUPS
from relaysim.config.settings import Settings
from relaysim.link.from_settings import structure_of
from relaysim.link.node import NodeRef
from relaysim.montecarlo.curve import Curve
from relaysim.montecarlo.shard import QUANTISER_BLOCKS
from relaysim.plugins.faults import supervised
from relaysim.schemes.reference import SchemeRef
from relaysim.schemes.selection import RULES

_EVALUATIONS = 800  # of each member of a population, on its way down a whole curve


def _growth(s: Settings, node: NodeRef, exponent: float) -> float:
    """A node that applies βT costs as much as its own blocks, beside the BS's matrices."""
    if not node.is_unitary:
        return float(max(0.3, (max(s.bs_antennas, s.relay_antennas) / 6) ** exponent))
    numbers = s.relay_antennas * max(s.bs_antennas, structure_of(s, node).group_size)
    return float(max(0.3, (s.bs_antennas / 6) ** exponent) + numbers / 1000)


def _design(scheme: SchemeRef, s: Settings, node: NodeRef) -> float:
    if s.engine == "simd" and scheme.simd_microseconds is not None and not node.is_unitary:
        return scheme.simd_microseconds
    return scheme.design_microseconds


def _search(scheme: SchemeRef, s: Settings, node: NodeRef, entries: float, points: int) -> float:
    each = _design(scheme, s, node) + RULES[s.selection].microseconds
    return entries * (0.4 + each * points) * _growth(s, node, 2.6)


def realization_seconds(cells: Iterable[tuple[Curve, float]], sent: bool = True) -> float:
    """Return the time for one realization of cells with one `design_key`: curves and SNRs.

    A block that trains a quantiser is designed, but not `sent`.
    """
    curves, snrs = zip(*cells, strict=True)
    s, scheme, points = curves[0].settings, curves[0].scheme, len(set(snrs))
    node = curves[0].node
    if scheme.switched:
        design = _search(scheme, s, node, max(curve.entries for curve in curves), points)
    else:
        design = points * _design(scheme, s, node) * _growth(s, node, 2)
    kinds = Counter(curve.settings.estimator for curve in curves)
    sending = (1.2 if s.engine == "simd" else 8.0) * len(curves) + 6.0 * (
        len(curves) - kinds["counting"]
    )
    if s.direct_gain_db is not None or s.user_antennas > 1:
        sending += 10.0 * len(curves) * s.user_antennas
    design += (s.all_user_antennas - s.users) * s.relay_antennas / 3
    design += curves[0].channel_model.drop_microseconds / curves[0].blocks_per_drop
    decoding = sum(9.0 * s.all_streams * c.frame.code.length for c in curves if c.frame)
    if curves[0].file_rows:  # each run of equal powers is a batch of its own
        design += 550.0 * len(curves) * curves[0].file_runs / curves[0].file_rows
    if s.user_pool and (s.users_radius or s.user_gains_db or s.user_weights):  # or each block
        design += 550.0 * len(curves) + 30 * design
    elif s.users_radius:  # so is each drop, and small batches are slow
        design += (550.0 * len(curves) + 30 * design) / s.blocks_per_drop
    if not sent:
        sending = decoding = 0.0
    samples = (10 * s.relays + sending) * _growth(s, node, 2) * (0.3 + 0.07 * s.block_length)
    seconds = float(s.relays * design + samples + decoding) / 1e6
    return seconds * (_EVALUATIONS / points if sent and s.seeks_rare_events else 1)


def sweep_seconds(points: Iterable[tuple[Curve, float, int]]) -> float:
    """Return the time to take points, each a curve, an SNR and what is done, to their caps."""
    by_design: dict[str, list[tuple[Curve, float, int]]] = {}
    for point in points:
        by_design.setdefault(point[0].design_key, []).append(point)
    seconds = 0.0
    for group in by_design.values():
        if untrained := [(c, snr_db) for c, snr_db, done in group if c.quantised and not done]:
            seconds += QUANTISER_BLOCKS * realization_seconds(untrained, sent=False)
        # Points share their designs for as long as they all go on.
        left = [(c, snr_db, c.settings.realizations - done) for c, snr_db, done in group]
        for start, stop in pairwise(sorted({0, *(count for *_, count in left)})):
            going = [(c, snr_db) for c, snr_db, count in left if count >= stop]
            seconds += (stop - start) * realization_seconds(going)
    return seconds


def training_seconds(recipe: Recipe) -> float:
    """Return the time for one experiment of a codebook's training."""
    with supervised(recipe.curve, [recipe.method]):
        designs = recipe.method.build(CodebookMethod).designs_per_experiment(recipe.size)
    return _search(recipe.scheme, recipe.settings, recipe.node, designs, 1) / 1e6


def codebook_seconds(curve: Curve) -> float:
    """Return the time to design a curve's codebook."""
    return training_seconds(curve.recipe) * curve.recipe.experiments[1]


def tally_megabytes(curves: Sequence[Curve]) -> float:
    """Return the size of an experiment's tallies, with every curve at every SNR as in a dataset."""
    snrs = {snr_db for curve in curves for snr_db in curve.settings.snr_db}
    rows = max(curve.layout.rows for curve in curves)
    return len(curves) * len(snrs) * rows * GROUPS * 8 / 1e6


def _coefficients(s: Settings) -> int:
    """Return how many the channels of one block have."""
    return s.relays * s.relay_antennas * (s.bs_antennas + s.all_user_antennas)


def driver_megabytes(curves: Sequence[Curve]) -> int:
    """Return what a job needs beyond its gigabyte, to hold and to work on these curves' results."""
    elements = 0
    for curve in curves:
        elements = max(elements, curve.file_rows * _coefficients(curve.settings))
    # Two files are kept, perhaps with their estimates, and reading one makes copies.
    return round(3 * tally_megabytes(curves) + 6 * 16 * elements / 1e6)


def worker_megabytes(curves: Sequence[Curve]) -> int:
    """Return what a worker needs. Only many large relays take more than a gigabyte."""
    coefficients = max((_coefficients(curve.settings) for curve in curves), default=0)
    return 1500 if coefficients > 2**16 else 1000
