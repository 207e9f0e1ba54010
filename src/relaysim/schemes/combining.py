"""The users' unbiased linear MMSE estimates under a linear scheme, built from the estimates."""

import numpy as np

from relaysim.common.algebra import Array, over_users
from relaysim.common.constants import TINY
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.link.two_paths import Combiner
from relaysim.schemes.base import Batch
from relaysim.schemes.prediction import Path, direct_path, predicted_errors, relayed_path


def combines(batch: Batch, design: Design) -> bool:
    """Return whether users hear two slots and combine them."""
    return batch.h0 is not None and design.is_linear


def combiner(batch: Batch, design: Design, noise: Noise) -> Combiner:
    """Return the weights of a linear design. A user that nothing reaches has the weights 0."""
    second = relayed_path(batch, design, noise)
    others = _interference(second)
    relayed, sinr, variance = _matched(second)
    direct = np.zeros_like(relayed)
    if batch.h0 is not None:
        # The same interferers reach both slots. Take out of the first what the second tells of
        # them; the two disturbances are then uncorrelated, and maximal-ratio combining is optimal.
        first = direct_path(batch, np.asarray(design.precoder), noise)
        share = np.vecdot(others, _interference(first)) / variance
        rest = Path(
            first.response - share[..., None] * second.response,
            first.disturbance + np.abs(share) ** 2 * second.disturbance,
        )
        direct, more, _ = _matched(rest)
        relayed, sinr = relayed - share * direct, sinr + more
    total = np.maximum(sinr, TINY)
    return Combiner(relayed / total, direct / total, sinr)


def expected_mse(batch: Batch, design: Design, noise: Noise) -> Array:
    """Return the MSE [N] of a symbol vector that the estimates predict, after any combining."""
    if combines(batch, design):
        return over_users(1 / (1 + combiner(batch, design, noise).sinr))
    return over_users(predicted_errors(batch, design, design.user_gain, noise))


def _interference(path: Path) -> Array:
    return np.asarray(path.response * (1 - np.eye(path.response.shape[-1])))


def _matched(path: Path) -> tuple[Array, Array, Array]:
    """Return Fkk* / v, the SINR, and the variance v of all but each user's own symbol."""
    own, others = np.einsum("nkk->nk", path.response), _interference(path)
    variance = np.vecdot(others, others).real + path.disturbance
    return own.conj() / variance, np.abs(own) ** 2 / variance, variance
