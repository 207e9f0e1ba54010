"""The kernel of the selection rule `distance`, for precoders that come from a scheme's own code."""

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import native
from relaysim.kernels.designs import all_pairs, packed, padded


def distances(channel: Array, precoder: Array, gain: Array, symbol_gram: Array) -> Array:
    """Return ‖(I - gGP) B‖² [N, L], from G [N, L, K, Nt], P, g [N, L] and BBᴴ [N, K, K]."""
    count, entries, users, antennas = channel.shape
    gain = np.broadcast_to(gain, (count, entries))
    precoder = np.broadcast_to(precoder, (count, entries, antennas, users))
    symbol_gram = np.broadcast_to(symbol_gram, (count, users, users))
    G, P = (packed(x).reshape(gain.size, *x.shape[2:]) for x in (channel, precoder))
    channels = all_pairs(count, entries, np.float64)[0]
    out = np.empty(len(channels))
    native.run("distance", gain.size, channels, (G, P, padded(gain)), packed(symbol_gram), out)
    return out[: gain.size].reshape(gain.shape)
