"""The kernel that integrates the noise out of decisions on a grid."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import native
from relaysim.kernels.arguments import Fixed
from relaysim.kernels.designs import whole_lanes

_MOST_PERIODS = 14  # that noise of the kernel's widest deviation reaches over


def axis_errors(
    levels: Array, labels: Array, sent: Array, mean: Array, deviation: Array, modulo: bool
) -> tuple[Array, Array]:
    """Return each real sample's chance of a wrong level, and its expected wrong bits.

    `levels` rise in equal steps, and have these `labels`. A modulo's period is that of the lattice.
    """
    samples, out = np.empty((3, whole_lanes(mean.size))), np.empty((2, whole_lanes(mean.size)))
    samples[:, mean.size :] = levels[-1]
    for row, values in zip(samples, (sent, mean, deviation), strict=True):
        row[: mean.size].reshape(mean.shape)[...] = values
    grid = Fixed(len(levels)), float(1 / (levels[1] - levels[0])), labels.astype(np.float64)
    steps = _MOST_PERIODS * len(levels) + 2 if modulo else len(levels)
    native.run("slicer", mean.size, tuple(samples), grid, Fixed(modulo), steps, tuple(out))
    return out[0, : mean.size].reshape(mean.shape), out[1, : mean.size].reshape(mean.shape)
