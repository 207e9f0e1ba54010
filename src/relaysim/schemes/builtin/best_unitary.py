"""The yardstick for codebooks: the best unitary relay matrix for each channel."""

import numpy as np
from pydantic import Field

from relaysim.common.algebra import Array, adjoint, energy, inner, times
from relaysim.common.constants import TINY
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.schemes.base import Scheme
from relaysim.schemes.unitary import mse_and_slope, rotated
from relaysim.schemes.wiener import at_both_limits

_FIRST_TURN, _LONGEST_TURN = 0.3, 1.0  # Frobenius norms of a step
_FLAT = 1e-6  # a slope this small, relative to the MSE, ends the descent


class BestUnitary(Scheme):
    """`sr_closed_form` with the T of least MSE per channel: no codebook. Not in the paper."""

    label = "Best unitary"
    STYLE = "#332288", "v"
    needs_a_relay = "sets the node's gain together with the precoder"
    design_microseconds = 300.0

    class Options(base.Options):
        """The scheme's settings."""

        steps: int = Field(100, ge=0, le=10_000)
        """The most steps of gradient descent on the unitary group."""

    def prepare(self, batch: Batch) -> tuple[Batch, Array]:
        """Find the first hop's receive eigenmodes, and the second hop's transmit eigenmodes."""
        # The starts depend on the vectors' phases. NumPy's keep them the same on both engines.
        U1 = np.linalg.eigh(batch.h1 @ adjoint(batch.h1))[1]
        V2 = np.linalg.eigh(batch.hop2_gram)[1]
        # Join the modes in order, or with the n strongest of one hop reversed.
        size = U1.shape[-1]
        orders = [[*range(kept), *reversed(range(kept, size))] for kept in range(size)]
        return batch, np.stack([V2[..., order] @ adjoint(U1) for order in orders], axis=1)

    def design(self, prepared: tuple[Batch, Array], noise: Noise, /) -> Design:
        """Descend from the best joining of modes, with Barzilai-Borwein step sizes."""
        batch, starts = prepared
        best = mse_and_slope(batch, starts, noise)[0].argmin(axis=1)
        T = starts[np.arange(len(best)), best, None]
        mse, slope, Q = mse_and_slope(batch, T, noise)
        rate, steps = np.full_like(mse, np.inf), np.zeros_like(mse)
        moving = np.ones(mse.shape, bool)
        for step in range(self.options.steps):
            steps += moving  # as in `sr`, the step that finds convergence counts
            moving = _is_steep(slope, mse)
            if not moving.any():
                break
            longest = _LONGEST_TURN if step else _FIRST_TURN
            rate = np.minimum(rate, longest / np.sqrt(np.maximum(energy(slope), TINY)))
            trial = rotated(T, times(-rate, slope))
            new_mse, new_slope, new_Q = mse_and_slope(batch, trial, noise)
            better = moving & (new_mse < mse)
            curvature = inner(slope, slope - new_slope)
            secant = rate * energy(slope) / np.maximum(curvature, TINY)
            rate, mse = np.where(better, secant, rate / 4), np.where(better, new_mse, mse)
            for kept, new in ((T, trial), (slope, new_slope), (Q, new_Q)):
                kept[better] = new[better]
        P, beta, g = at_both_limits(batch, Q, 1, noise)
        return Design(
            precoder=P[:, 0],
            relay=times(beta, T)[:, 0],
            user_gain=g[:, 0],
            iterations=steps[:, 0],
            unconverged=_is_steep(slope, mse)[:, 0],
        )


def _is_steep(slope: Array, mse: Array) -> Array:
    return np.asarray(energy(slope) > (_FLAT * mse) ** 2)
