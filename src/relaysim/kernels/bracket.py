"""The kernel that brackets the iterative design's cost, as a function of NumPy arrays."""

from math import ceil, sqrt
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import LANES
from relaysim.kernels import native
from relaysim.kernels.designs import Problem, single

_Stack = TypeVar("_Stack")

_MOST_USERS = 8  # the kernel's size doubles with each


class Turned(NamedTuple, Generic[_Stack]):
    """A link in the eigenvectors of R, and in units that make tr(R) = 1 and a < 1."""

    h1: _Stack
    h2: _Stack
    codebook: _Stack
    relay_gram: _Stack  # the diagonal of R
    x: _Stack  # A = GᴴG + xR + yI
    y: _Stack
    onward: _Stack  # σ1² c, so the unit of a is Pt / `onward`
    relay_unit: _Stack  # that unit times the true tr(R)
    start: _Stack  # its inner product with T is ±Re tr(GP₀) / `onward`


def serves(problem: Problem) -> bool:
    """Return whether the kernel can take this link."""
    users = problem.h2.shape[1]
    return problem.error_weight is not None and users == problem.h1.shape[2] <= _MOST_USERS


def _turned(problem: Problem, noise1: float) -> Turned[Array]:
    link, weight = problem.link, problem.error_weight or 0.0
    powers, basis = np.linalg.eigh(link.relay_gram)
    total, onward = powers.sum(axis=1), noise1 * link.hop2_energy
    unit, level = problem.bs_power / onward, sqrt(problem.bs_power / link.h2.shape[1])
    turned = Turned(
        h1=link.h1 @ basis,
        h2=np.sqrt(unit)[:, None, None] * link.h2,
        codebook=link.codebook,
        relay_gram=(powers / total[:, None])[:, None],
        x=unit * weight * total,
        y=unit * (link.error_gram[:, 0, 0] - weight * link.relay_gram[:, 0, 0]).real,
        onward=onward,
        relay_unit=unit * total,
        start=(level / onward)[:, None, None] * (link.h1 @ link.h2).conj().mT,
    )
    return Turned._make(map(single, turned))


def costs(problem: Problem, noise: tuple[float, float], by_mse: bool) -> tuple[Array, Array]:
    """Return float32 costs [N, L] for BBᴴ = I, and bounds on their errors."""
    channels, entries = len(problem.h1), len(problem.codebook)
    width = ceil(entries / (2 * LANES)) * 2 * LANES
    out = np.empty((2, channels, width), np.float32)
    settings = _turned(problem, noise[0]), noise, problem.limits, by_mse
    native.run("bracket", channels, entries, *settings, width, tuple(out.reshape(2, -1)))
    return out[0, :, :entries], out[1, :, :entries]
