"""What the estimates predict that users will hear of a design. No true channel enters."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array, inner, square_root
from relaysim.linalg import matmul
from relaysim.link.design import Design, per_user
from relaysim.link.hop import Hop
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch


@dataclass(frozen=True)
class Path:
    """One way to the users.

    Attributes:
        response: its estimate times P [N, K, K], or times X [N, K, M].
        disturbance: the variance [N, K] that noise and estimation errors add to a sample.
    """

    response: Array
    disturbance: Array


def relayed_path(batch: Batch, design: Design, noise: Noise) -> Path:
    """Return the way through a relay matrix."""
    hop1, hop2, W = batch.link.hop1, batch.link.hop2, np.asarray(design.relay)
    sent, vectors = design.precoder, 1
    if sent is None:
        sent, vectors = np.asarray(design.signal), batch.link.block_length
    onward, forwarded = matmul(batch.h2, W), matmul(W, matmul(batch.h1, sent))
    spread = inner(sent, hop1.weighted(sent))[..., None, None] / vectors

    def with_hiss(matrix: Array) -> Array:
        """Multiply by the covariance of the noise and the first hop's error at the relay."""
        if hop1.has_white_error:
            return np.asarray(matrix * (spread * hop1.error_variances + noise.relay))
        return np.asarray(spread * (matrix @ hop1.error_covariance) + noise.relay * matrix)

    output = inner(forwarded, hop2.weighted(forwarded)) / vectors
    output += inner(hop2.weighted(W), with_hiss(W))
    hiss = np.vecdot(onward, with_hiss(onward)).real
    disturbance = hiss + output[:, None] * hop2.error_variances + noise.user
    return Path(matmul(batch.h2, forwarded), disturbance)


def direct_path(batch: Batch, precoder: Array, noise: Noise) -> Path:
    """Return the way over the direct link."""
    hop = batch.link.hop0
    assert hop
    spread = inner(precoder, hop.weighted(precoder))[..., None]
    return Path(np.asarray(batch.h0) @ precoder, spread * hop.error_variances + noise.user)


def predicted_errors(
    batch: Batch, design: Design, gain: Array | float, noise: Noise, rehearsals: int = 1
) -> Array:
    """Return the mean of |gy - s|² that each user should expect, [N, K].

    Through a relay or receiver function there is no formula. The block is then rehearsed so many
    times, with noise and estimation errors drawn for the purpose.
    """
    g = per_user(gain)
    if callable(design.relay) or design.receiver is not None:
        found = [_rehearsed(batch, design, g, noise, f"rehearsal {n}") for n in range(rehearsals)]
        return np.asarray(sum(found) / rehearsals)
    path = relayed_path(batch, design, noise)
    if design.is_linear:
        miss = g[..., None] * path.response - np.eye(batch.link.users)
        bias = np.vecdot(miss, miss).real
    else:
        mean = path.response if design.precoder is None else path.response @ batch.symbols
        bias = _mean_miss(batch, design, g[..., None] * mean)
    return np.asarray(bias + np.abs(g) ** 2 * path.disturbance)


def _mean_miss(batch: Batch, design: Design, soft: Array) -> Array:
    miss = batch.link.modulation.fold(soft - batch.symbols, design.modulo)
    return np.asarray(np.vecdot(miss, miss).real / batch.link.block_length)


def _rehearsed(batch: Batch, design: Design, gain: Array, noise: Noise, name: str) -> Array:
    heard = expected_input(batch, design, noise, name)
    forwarded = design.relay(heard) if callable(design.relay) else design.relay @ heard
    hop, mean = batch.link.hop2, batch.h2 @ forwarded
    variance = hop.error_variances[:, None] * _spread(hop, forwarded) + noise.user
    if design.receiver is None:
        hiss = np.abs(gain) ** 2 * variance.mean(axis=-1)
        return np.asarray(_mean_miss(batch, design, gain[..., None] * mean) + hiss)
    received = mean + np.sqrt(variance) * _gaussian(batch, batch.link.users, f"{name} users")
    return _mean_miss(batch, design, design.receiver(received))


def expected_input(batch: Batch, design: Design, noise: Noise, name: str) -> Array:
    """Draw what the relay would hear if the scheme's beliefs held: (Ĥ1 + ΔH1) X + N1."""
    hop, signal = batch.link.hop1, design.sent(batch.symbols)
    hiss, blur = (_gaussian(batch, hop.shape[0], f"{name} {part}") for part in ("noise", "error"))
    error = square_root(hop.error_covariance) @ blur * np.sqrt(_spread(hop, signal))
    return np.asarray(batch.h1 @ signal + error + np.sqrt(noise.relay) * hiss)


def _spread(hop: Hop, signal: Array) -> Array:
    """Return xᴴΨx of each column, [N, 1, M]."""
    return np.asarray(np.maximum(np.vecdot(signal.mT, hop.weighted(signal).mT).real, 0)[:, None])


def _gaussian(batch: Batch, rows: int, name: str) -> Array:
    return batch.random(lambda rng, count: rng.gaussian(count, rows, batch.link.block_length), name)
