"""The users' unbiased linear MMSE estimates under a linear scheme, built from the estimates."""

from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch
from relaysim.schemes.prediction import Path, relayed_path


@dataclass(frozen=True)
class Combiner:
    """Each user's weight [N, K] for what the relay sends, and the SINR [N, K] that it predicts."""

    relayed: Array
    sinr: Array


def _split(path: Path) -> tuple[Array, Array, Array]:
    """Return Fkk, F without its diagonal, and the variance of all but each user's own symbol."""
    others = path.response * (1 - np.eye(path.response.shape[-1]))
    variance = np.vecdot(others, others).real + path.disturbance
    return np.einsum("nkk->nk", path.response), others, variance


def combiner(batch: Batch, design: Design, noise: Noise) -> Combiner:
    """Return the weights of a linear design. A user that nothing reaches has the weight 0."""
    own, _, variance = _split(relayed_path(batch, design, noise))
    sinr = np.abs(own) ** 2 / variance
    return Combiner(own.conj() / variance / np.maximum(sinr, TINY), sinr)
