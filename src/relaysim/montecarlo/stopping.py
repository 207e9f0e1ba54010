"""When a point has enough realizations. The answer never depends on how the work was spread."""

from math import ceil

from relaysim.common.algebra import Array
from relaysim.common.constants import CELL_SIZE
from relaysim.config.settings import Settings
from relaysim.montecarlo.intervals import rate_interval
from relaysim.montecarlo.tally import group_sizes


def next_checkpoint(settings: Settings, done: int) -> int:
    """Return where to look next: 1, 2, 3, 5, 8, 12, 18, ... thousand, or at the cap."""
    if settings.target_errors is None and settings.target_precision is None:
        return settings.realizations
    shards = done // CELL_SIZE
    return min(CELL_SIZE * (shards + max(1, ceil(shards / 2))), settings.realizations)


def enough(settings: Settings, errors: Array, done: int) -> bool:
    """Return whether a point may stop at a checkpoint, from its symbol errors in each group."""
    if done >= settings.realizations:
        return True
    if errors.sum() < (settings.target_errors or 0):
        return False
    if settings.target_precision is None:
        return True
    trials, counted = settings.users * settings.block_length, settings.estimator == "counting"
    rate, low, high = rate_interval(errors, group_sizes(done), trials, counted)
    return bool(max(high - rate, rate - low) <= settings.target_precision * rate)
