"""What the modulo schemes share: the transmit Wiener filter, applied to targets V = S + τZ."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from relaysim.common.algebra import Array
from relaysim.kernels import modulo as kernel
from relaysim.kernels.designs import Problem
from relaysim.link.batch import Batch
from relaysim.link.system import Link, Noise
from relaysim.schemes.entries import Entries, Proposal, picked
from relaysim.schemes.lattice import lattice_targets
from relaysim.schemes.selection import KernelCost, kernel_cost, kernels_design, selection_cost
from relaysim.schemes.simd import every_entry, kernel_ranks_signals, simd_problem
from relaysim.schemes.switched import Ranking, SwitchedScheme
from relaysim.schemes.wiener import all_weights, at_both_limits, filters, simd_filter, weights


def require_lattice(link: Link) -> None:
    """Refuse a constellation whose copies cannot tile the plane."""
    if link.modulation.ring:
        raise ValueError(
            "modulo precoding needs a constellation on a lattice, which 8-PSK is not. Set "
            "`modulation` to bpsk, qpsk or a QAM."
        )


def modulo_design(batch: Batch, Q: Array, channel: Array, noise: Noise, width: int) -> Proposal:
    """Design in NumPy, from Q [N, L, Nt, K] and G [N, L, K, Nt]. See `lattice_targets`."""
    E = np.eye(batch.link.users) - channel @ Q
    V = lattice_targets(E, batch.symbols, batch.link.modulation, width)
    return _proposal(batch, Q, V, noise)


class ModuloScheme(SwitchedScheme):
    """Switching with modulo precoding. It selects by Tomlinson-Harashima precoding."""

    selection = "mse"
    selection_may_overspend = True  # only a wrong β at the relay can
    simd_kernels = ("modulo", "precoder")
    sends_user_gain = True
    check_link = staticmethod(require_lattice)
    ranks_by_cost_alone = staticmethod(kernel_ranks_signals)

    def search_width(self) -> int:
        """Return the partial vectors that the search for the targets keeps."""
        return 1

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Choose targets V = S + τZ for a small tr(VᴴEV), and send QV."""
        return _design_all(entries, noise, self.search_width())

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """Rank the entries without a search, and search for the winners only."""
        batch = entries.batch
        problem = simd_problem(entries) if kernels_design(batch) else None
        if problem and kernel_ranks_signals(batch, rule):
            a, r = all_weights(batch, noises)
            by_mse = kernel_cost(batch, rule) is KernelCost.MSE
            costs = iter(kernel.costs(problem, _lattice(batch), a, r, by_mse))
        else:
            costs = (selection_cost(rule, entries, _design_all(entries, n, 1), n) for n in noises)
        for cost, noise in zip(costs, noises, strict=True):
            yield Ranking(cost, partial(_pick, entries, problem, noise, self.search_width()))


def _design_all(entries: Entries, noise: Noise, width: int) -> Proposal:
    if not kernels_design(entries.batch):
        return modulo_design(entries.batch, *filters(entries, noise), noise, width)
    return _pick(entries, simd_problem(entries), noise, width, every_entry(entries))


def _lattice(batch: Batch) -> kernel.Lattice:
    modulation = batch.link.modulation
    return kernel.Lattice(batch.symbols, modulation.lattice_period, modulation.order > 2)


def _pick(
    entries: Entries, problem: Problem | None, noise: Noise, width: int, index: Array
) -> Proposal:
    batch = entries.batch
    if problem is None:
        return _design_all(picked(entries, index), noise, width)
    Q = simd_filter(batch, problem, index, noise)
    if width > kernel.MAX_WIDTH:
        return modulo_design(batch, Q, picked(entries, index).channel, noise, width)
    V = kernel.targets(problem, index, _lattice(batch), *weights(batch, noise), width)
    return _proposal(batch, Q, V, noise)


def _proposal(batch: Batch, Q: Array, V: Array, noise: Noise) -> Proposal:
    X, beta, g = at_both_limits(batch, Q @ V, batch.link.block_length, noise)
    period = batch.link.modulation.lattice_period
    return Proposal(signal=X, relay_gain=beta, user_gain=g, target=V, modulo=period)
