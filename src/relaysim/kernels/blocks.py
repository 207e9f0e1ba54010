"""The transmission kernel, as a function of NumPy arrays."""

import numpy as np

from relaysim.kernels import native
from relaysim.kernels.designs import Array, packed, whole_lanes


def send(
    *,
    channels: tuple[Array, Array],
    labels: Array,
    symbols: Array,
    unit_noise: tuple[Array, Array],
    deviations: tuple[float, float],
    constellation: Array,
    precoder: Array | None,
    signal: Array | None,
    relay: Array,
    gains: tuple[Array, Array],
    modulo: float | None,
) -> list[Array]:
    """Send N blocks, from a precoder [N, Nt, K] or else a signal [N, Nt, M].

    `gains` are those of the MSE and of the decisions, each [N, K], and `modulo` is τ. Returns, per
    block: symbol errors [N, K], bit errors, squared error, BS energy, relay energy, and the SINR
    [N, K], which is NaN without a precoder.
    """
    (blocks, users, length), (_, nr, nt) = labels.shape, channels[0].shape
    linear = precoder is not None

    def full(array: Array | None, *shape: int) -> Array:
        if array is not None and array.shape == (blocks, *shape):
            return packed(array)
        filled = np.empty((blocks, *shape), np.complex128)
        filled[...] = 0.0 if array is None else array
        return filled

    draws = (
        full(channels[0], nr, nt),
        full(channels[1], users, nr),
        packed(labels, np.uint8).ravel(),
        full(symbols, users, length).ravel(),
        full(unit_noise[0], nr, length).ravel(),
        full(unit_noise[1], users, length).ravel(),
    )
    design = (
        full(precoder, nt, users),
        full(signal, nt, 0 if linear else length).ravel(),
        full(relay, nr, nr),
        *(full(gain, users) for gain in gains),
    )
    count = whole_lanes(blocks)
    out = (np.empty((count, users)), *np.empty((4, count)), np.full((count, users), np.nan))
    points = packed(constellation), len(constellation), float(modulo or 0)
    native.run("transmit", count, blocks, draws, design, linear, length, deviations, *points, out)
    return [array[:blocks] for array in out]
