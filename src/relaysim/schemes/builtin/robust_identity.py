"""The paper's design with a plain amplify-and-forward relay."""

from collections.abc import Callable

import numpy as np

from relaysim.common.algebra import Array, times
from relaysim.common.constants import CONVERGED, TWO_CYCLE
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.entries import Entries, Proposal
from relaysim.schemes.iterative import KERNELS, iterative_designer

_Prepared = tuple[Array, Callable[[Noise], Proposal]]


class RobustIdentity(Scheme):
    """The iterative robust MMSE design with T = I, so W = βI with β unquantised."""

    label = "Robust identity"
    STYLE = "#009E73", "s"
    needs_a_relay = "sets the node's gain together with the precoder"
    design_microseconds, simd_microseconds = 20.0, 2.0
    simd_kernels = KERNELS

    def prepare(self, batch: Batch) -> _Prepared:
        """See the channels through a codebook that holds only the identity."""
        codebook = np.eye(batch.link.relay_antennas, dtype=np.complex128)[None]
        return codebook, iterative_designer(Entries(batch, codebook))

    def design(self, prepared: _Prepared, noise: Noise, /) -> Design:
        """Run the iteration of the paper's Table I."""
        codebook, designer = prepared
        found = designer(noise)
        stop = np.ravel(np.asarray(found.stop))
        return Design(
            precoder=np.asarray(found.precoder)[:, 0],
            relay=times(found.relay_gain[:, 0], codebook),
            iterations=np.ravel(np.asarray(found.iterations)),
            unconverged=stop != CONVERGED,
            two_cycle=stop == TWO_CYCLE,
        )
