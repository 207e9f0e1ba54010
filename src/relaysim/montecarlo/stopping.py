"""When a point has enough realizations. The answer never depends on how the work was spread."""

from math import ceil

from relaysim.common.algebra import Array
from relaysim.common.constants import CELL_SIZE
from relaysim.config.settings import Settings
from relaysim.link.modulation import MODULATIONS
from relaysim.metrics.base import trials
from relaysim.montecarlo.intervals import FEW_BLOCKS, MANY_BLOCKS, effective_blocks, estimate
from relaysim.montecarlo.tally import BLOCKS, DROPS, Layout


def next_checkpoint(settings: Settings, done: int) -> int:
    """Return where to look next: 1, 2, 3, 5, 8, 12, 18, ... thousand, or at the cap."""
    if not settings.may_stop_early:
        return settings.realizations
    shards = done // CELL_SIZE
    return min(CELL_SIZE * (shards + max(1, ceil(shards / 2))), settings.realizations)


def enough(s: Settings, tally: Array, layout: Layout) -> bool:
    """Return whether a point may stop at a checkpoint."""
    metric = layout.stops_on
    errors = tally[layout.total[metric.name]]
    blocks, drops = tally[BLOCKS], tally[DROPS].sum()
    if blocks.sum() >= s.realizations:
        return True
    # A few drops can agree by chance, or hold many errors between them.
    if drops < MANY_BLOCKS or (s.target_errors and not errors.sum() >= s.target_errors):
        return False
    if s.target_precision is None:
        return True
    if effective_blocks(errors, blocks) < FEW_BLOCKS:
        return False
    bits = MODULATIONS[s.modulation].bits
    size = trials(metric.per, s.all_users, s.all_streams, s.block_length, bits)
    value, low, high = estimate(metric, errors, blocks, drops, size, metric.name in layout.unmixed)
    return bool(max(high - value, value - low) <= s.target_precision * abs(value))
