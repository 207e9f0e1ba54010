"""Switched relaying with Tomlinson-Harashima precoding."""

from collections.abc import Iterator, Sequence

from relaysim.link.system import Noise
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.modulo import KERNELS, modulo_design, modulo_rankings, require_lattice
from relaysim.schemes.simd import kernel_ranks_signals
from relaysim.schemes.switched import Ranking, SwitchedScheme


class TomlinsonHarashima(SwitchedScheme):
    """The paper's relay with Tomlinson-Harashima (modulo) precoding. Not in the paper."""

    label = "SR-THP"
    selection = "mse"
    selection_may_overspend = True  # only a wrong β at the relay can
    design_microseconds, simd_microseconds = 12.0, 0.2
    simd_kernels = KERNELS
    sends_user_gain = True
    check_link = staticmethod(require_lattice)
    ranks_by_cost_alone = staticmethod(kernel_ranks_signals)

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Choose targets V = S + τZ user by user for a small tr(VᴴEV), and send QV."""
        return modulo_design(entries, noise, width=1)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """On the SIMD engine, form the signals of the winners only."""
        return modulo_rankings(entries, noises, rule, width=1)


PLUGIN = TomlinsonHarashima
STYLE = "#44AA99", "h"
