"""When a point has enough realizations. The answer never depends on how the work was spread."""

from math import ceil

from relaysim.common.algebra import Array
from relaysim.common.constants import CELL_SIZE
from relaysim.config.settings import Settings
from relaysim.montecarlo.intervals import FEW_BLOCKS, MANY_BLOCKS, effective_blocks, rate_interval
from relaysim.montecarlo.tally import BLOCKS, DROPS, Layout


def next_checkpoint(settings: Settings, done: int) -> int:
    """Return where to look next: 1, 2, 3, 5, 8, 12, 18, ... thousand, or at the cap."""
    if settings.target_errors is None and settings.target_precision is None:
        return settings.realizations
    shards = done // CELL_SIZE
    return min(CELL_SIZE * (shards + max(1, ceil(shards / 2))), settings.realizations)


def enough(settings: Settings, tally: Array, layout: Layout) -> bool:
    """Return whether a point may stop at a checkpoint."""
    errors = tally[layout.total[layout.stops_on.name]]
    blocks, drops = tally[BLOCKS], tally[DROPS].sum()
    if blocks.sum() >= settings.realizations:
        return True
    # A few drops can agree by chance, or hold many errors between them.
    if drops < MANY_BLOCKS or errors.sum() < (settings.target_errors or 0):
        return False
    if settings.target_precision is None:
        return True
    if effective_blocks(errors, blocks) < FEW_BLOCKS:
        return False
    of_symbols = layout.stops_on.counts == "symbol"
    trials = settings.all_streams * (settings.block_length if of_symbols else 1)
    counted = settings.estimator == "counting" or not of_symbols
    rate, low, high = rate_interval(errors, blocks, trials, counted, drops)
    return bool(max(high - rate, rate - low) <= settings.target_precision * rate)
