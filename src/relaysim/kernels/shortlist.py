"""Finding each channel's best entry from rough costs, with exact ones for those that may win."""

from collections.abc import Callable, Sequence

import numpy as np

from relaysim.common.algebra import Array


def in_range(*values: float) -> bool:
    """Return whether float32 can hold the products of several such numbers that kernels form."""
    return all(1e-7 <= value <= 1e5 for value in values)


def refined(
    rough: Array, margin: Array, exact: Callable[[Array, Array], Array], sizes: Sequence[int]
) -> Array:
    """Return costs [N, L] whose least among the first entries is exact, for each of `sizes`.

    `margin` bounds the error of `rough`, and may be infinite or NaN. `exact` gives the costs of
    lists of channels and entries. A channel on which it refutes a margin gets all its exact costs.
    """
    with np.errstate(invalid="ignore"):
        low, high = rough - margin, rough + margin
    out = np.ones(rough.shape, bool)
    for size in sizes:
        out[:, :size] &= low[:, :size] > np.fmin.reduce(high[:, :size], axis=1, keepdims=True)
    costs, places = rough.astype(np.float64), np.flatnonzero(~out)
    channel, entry = np.divmod(places, rough.shape[1])
    costs.flat[places] = found = exact(channel, entry)
    refuted = (found < low.flat[places]) | (found > high.flat[places]) | np.isnan(found)
    for doubted in np.unique(channel[refuted]):
        costs[doubted] = exact(np.full(rough.shape[1], doubted), np.arange(rough.shape[1]))
    return costs
