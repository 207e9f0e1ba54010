"""Switched relaying with vector perturbation."""

from collections.abc import Iterator, Sequence

from pydantic import Field

from relaysim.link.system import Noise
from relaysim.plugins import base
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.modulo import KERNELS, modulo_design, modulo_rankings, require_lattice
from relaysim.schemes.simd import kernel_ranks_signals
from relaysim.schemes.switched import Ranking, SwitchedScheme


class VectorPerturbation(SwitchedScheme):
    """The paper's relay with vector perturbation (modulo) precoding. Not in the paper."""

    label = "SR-VP"
    selection = "mse"
    selection_may_overspend = True  # only a wrong β at the relay can
    design_microseconds, simd_microseconds = 14.0, 0.3
    simd_kernels = KERNELS
    sends_user_gain = True
    check_link = staticmethod(require_lattice)
    ranks_by_cost_alone = staticmethod(kernel_ranks_signals)

    class Options(base.Options):
        """The scheme's settings."""

        width: int = Field(8, ge=1, le=4096)
        """The partial vectors that the search keeps; 1 is Tomlinson-Harashima precoding."""

    def propose(self, entries: Entries, noise: Noise, /) -> Proposal:
        """Search for the targets V = S + τZ of least tr(VᴴEV), and send QV."""
        return modulo_design(entries, noise, self.options.width)

    def rank_entries(
        self, entries: Entries, noises: Sequence[Noise], rule: str, /
    ) -> Iterator[Ranking]:
        """Select by Tomlinson-Harashima precoding, and search for the chosen entry only."""
        return modulo_rankings(entries, noises, rule, self.options.width)


PLUGIN = VectorPerturbation
STYLE = "#117733", "d"
