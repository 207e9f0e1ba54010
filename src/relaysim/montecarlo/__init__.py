"""Private: curves and their keys, one shard of work, tallies, intervals and stopping."""
