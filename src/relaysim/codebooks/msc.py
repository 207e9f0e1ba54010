"""The most frequently selected candidates (the paper's Table II)."""

import numpy as np

from relaysim.codebooks.training import TrainingSet
from relaysim.common.algebra import Array


def count_wins(experiments: TrainingSet, candidates: Array) -> Array:
    """Return how often each candidate has the least cost. Counts of separate shards add up."""
    winners = experiments.costs(candidates).argmin(axis=1)
    return np.bincount(winners, minlength=len(candidates))


def by_wins(wins: Array) -> Array:
    """Return the candidates' order: most wins first, ties to the lower index."""
    return np.argsort(-wins, kind="stable")
