"""Noticing a channel model whose draws would give wrong numbers without failing."""

import warnings
from collections.abc import Sequence

import numpy as np

from relaysim.channels.base import Channels

_FAR = 100.0
"""A factor in power that the fading of one batch does not explain."""


def doubt(batches: Sequence[Channels], model: str) -> None:
    """Warn of hops that repeat from batch to batch, or whose mean power is far from one."""
    for number in (1, 2):
        first, *others = (getattr(channels, f"h{number}") for channels in batches[:2])
        fixed = (first == first[0]).all()
        if others and not fixed and np.array_equal(first, others[0]):
            warnings.warn(
                f"{model} returns the same {len(first)} realizations of H{number} at every call, "
                "so the intervals are too narrow. Draw from the `rng` that it is handed, or give "
                "recorded channels under `channels`.",
                stacklevel=1,
            )
        if not 1 / _FAR < np.mean(np.abs(first) ** 2) < _FAR:
            warnings.warn(
                f"{model} draws H{number} with a mean power far from 1 per element, which `snr_db` "
                f"and `error_variance` assume. Put its path loss in `hop{number}_gain_db`.",
                stacklevel=1,
            )
