"""The kernel of the selection rule `ser`, as a function of NumPy arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import native, shortlist, strips
from relaysim.kernels.designs import Pairs, Problem, listed, packed, padded, single

Designs = tuple[Array, Array, Array]
"""a, r and β. A negative β stands for the one that spends the relay's power."""


@dataclass(frozen=True)
class Reception:
    """A `Problem`, and what else the users' errors depend on."""

    problem: Problem
    symbols: Array  # S [N, K, M]
    levels: Array  # of the real axis, rising
    both_axes: bool
    psi2: Array  # Ψ2 [Nr, Nr]
    user_errors: Array  # the diagonal of Σ2 [K]

    @cached_property
    def _strips(self) -> tuple[Array, int]:
        return strips.cut(self.symbols, strips.window(self.symbols.shape[-1]))

    def _run(self, pairs: Pairs, noise: Array, designs: Array) -> Array:
        """Return the rates and, in float32, their margins [2, S, pairs]. `designs` is alike."""
        problem, levels, (blocks, per_block) = self.problem, self.levels, self._strips
        arrays = [self.psi2[None].astype(complex), self.user_errors[None], blocks, noise]
        link, out = problem.link, np.empty((2, *designs.shape[1:]), designs.dtype)
        if designs.dtype == np.float32:
            link, arrays = problem.single_link, list(map(single, arrays))
        psi2, user_errors, blocks, noise = (packed(array, array.dtype.type) for array in arrays)
        white = np.array_equal(problem.psi1, np.eye(len(problem.psi1)))
        grid = float(levels[1] - levels[0]) / 2, float(levels[-1]), self.both_axes
        block = (psi2, user_errors, white), (blocks, per_block, self.symbols[0].size), grid
        each = noise.shape[1], tuple(noise), tuple(designs.reshape(3, -1))
        limits = float(problem.bs_power), float(problem.relay_power)
        flat = tuple(out.reshape(2, -1))
        native.run("predicted", len(pairs[0]), link, pairs, *block, *each, limits, flat)
        return out

    def _all(self, noise: Array, designs: Designs, real: type) -> list[Array]:
        pairs = self.problem.all_pairs(real)
        lanes: Array = np.zeros((3, noise.shape[1], len(pairs[0])), real)
        for target, values in zip(lanes, designs, strict=True):
            self.problem.unpadded(target)[...] = values
        return list(map(self.problem.unpadded, self._run(pairs, noise, lanes)))

    def _some(self, noise: Array, designs: Designs, channel: Array, entry: Array) -> Array:
        lanes = np.array([[padded(values[channel, entry])] for values in designs])
        return self._run(listed(channel, entry), noise, lanes)[0, 0, : len(channel)]

    def rough_rates(self, noise: Array, designs: Designs) -> list[Array]:
        """Return `error_rates` in float32, and bounds on their errors."""
        return self._all(noise, designs, np.float32)

    def error_rates(self, noise: Array, designs: Designs, sizes: Sequence[int] = ()) -> list[Array]:
        """Return the predicted SER [N, L] of designs [S, N, L], at each noise variance [2, S].

        With `sizes`, only the least among so many first entries need be exact.
        """
        if not sizes or not shortlist.in_range(*noise.flat, *self.problem.scales):
            return list(self._all(noise, designs, np.float64)[0])
        (rates, margins), found = self.rough_rates(noise, designs), []
        a, r, beta = (np.broadcast_to(values, rates.shape) for values in designs)
        for n, (rate, margin) in enumerate(zip(rates, margins, strict=True)):
            exact = partial(self._some, noise[:, n : n + 1], (a[n], r[n], beta[n]))
            found.append(shortlist.refined(rate, margin, exact, sizes))
        return found
