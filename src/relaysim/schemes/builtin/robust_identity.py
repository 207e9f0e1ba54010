"""The paper's design with a plain amplify-and-forward relay."""

import numpy as np

from relaysim.common.algebra import times
from relaysim.common.constants import CONVERGED, TWO_CYCLE
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.schemes.base import Batch, Scheme
from relaysim.schemes.entries import Entries
from relaysim.schemes.iterative import KERNELS, iterative_design


class RobustIdentity(Scheme):
    """The iterative robust MMSE design with T = I, so W = βI with β unquantised."""

    label = "Robust identity"
    design_microseconds, simd_microseconds = 20.0, 2.0
    simd_kernels = KERNELS

    def prepare(self, batch: Batch) -> Entries:
        """See the channels through a codebook that holds only the identity."""
        return Entries(batch, np.eye(batch.link.relay_antennas, dtype=np.complex128)[None])

    def design(self, entries: Entries, noise: Noise, /) -> Design:
        """Run the iteration of the paper's Table I."""
        found = iterative_design(entries, noise)
        stop = np.ravel(np.asarray(found.stop))
        return Design(
            precoder=np.asarray(found.precoder)[:, 0],
            relay=times(found.relay_gain[:, 0], entries.codebook),
            iterations=np.ravel(np.asarray(found.iterations)),
            unconverged=stop != CONVERGED,
            two_cycle=stop == TWO_CYCLE,
        )


PLUGIN = RobustIdentity
STYLE = "#009E73", "s"
