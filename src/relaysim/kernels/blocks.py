"""The transmission kernel, as a function of NumPy arrays."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import native, strips
from relaysim.kernels.arguments import Fixed
from relaysim.kernels.designs import packed, whole_lanes


def send(
    *,
    channels: tuple[Array, Array],
    direct: Array | None,
    symbols: Array,
    unit_noise: tuple[Array, Array],
    deviations: tuple[float, float],
    constellation: Array,
    levels: Array | None,
    precoder: Array | None,
    signal: Array | None,
    relay: Array,
    gains: tuple[Array, Array],
    modulo: float | None,
) -> list[Array]:
    """Send N blocks, from a precoder [N, Nt, K] or [Nt, K], or else a signal [N, Nt, M].

    Users receive H2 W (H1 X + N1) + H0 X + N2, where H0 is `direct`.
    `levels` are those of a grid's real axis. `gains` are those of the MSE and of the decisions,
    each [N, K], and `modulo` is τ. Returns, per block: symbol errors [N, K], bit errors, squared
    error, BS energy, relay energy, and the SINR [N, K], which is NaN without a precoder.
    """
    (blocks, users, length), (_, nr, nt) = symbols.shape, channels[0].shape
    linear, own_precoders = precoder is not None, np.ndim(precoder) == 3  # type: ignore[arg-type]

    def full(array: Array | None, *shape: int) -> Array:
        if array is not None and array.shape == shape:
            return packed(array)
        filled = np.empty(shape, np.complex128)
        filled[...] = 0.0 if array is None else array
        return filled

    draws = (
        full(channels[0], blocks, nr, nt),
        full(channels[1], blocks, users, nr),
        full(direct, 1 if direct is None else blocks, users, nt),
        packed(symbols).ravel(),
        full(unit_noise[0], blocks, nr, length).ravel(),
        full(unit_noise[1], blocks, users, length).ravel(),
    )
    design = (
        full(precoder, blocks if own_precoders else 1, nt, users),
        full(signal, blocks, nt, 0 if linear else length).ravel(),
        full(relay, blocks, nr, nr),
        *(full(gain, blocks, users) for gain in gains),
    )
    levels = np.empty(0) if levels is None else levels
    sizes = Fixed(len(constellation)), Fixed(len(levels))
    slicer = *sizes, packed(constellation), (levels[1:] + levels[:-1]) / 2
    count, width = whole_lanes(blocks), Fixed(strips.window(length))
    out = (np.empty((count, users)), *np.empty((4, count)), np.full((count, users), np.nan))
    kind = own_precoders, linear, direct is not None
    settings = *kind, length, width, deviations, slicer, float(modulo or 0)
    native.run("transmit", blocks, draws, design, *settings, out)
    return [array[:blocks] for array in out]
