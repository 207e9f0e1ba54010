"""The yardstick for modulo precoding: a relay that knows both hops."""

import numpy as np

from relaysim.common.algebra import Array, adjoint, times
from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.modulo import modulo_design, require_lattice
from relaysim.schemes.unitary import unitary_terms
from relaysim.schemes.wiener import wiener_filter

_Prepared = tuple[Batch, Array, Array, Array]


class SvdThp(Scheme):
    """Tomlinson-Harashima precoding with a relay that joins the hops' modes. Not in the paper."""

    label = "SVD-THP"
    STYLE = "#AA4499", "x"
    needs_a_relay = "designs a full relay matrix"
    design_microseconds = 12.0
    sends_user_gain = True
    check_link = staticmethod(require_lattice)

    def prepare(self, batch: Batch) -> _Prepared:
        """Find T = V2 U1ᴴ, where Ĥj = Uj Sj Vjᴴ, and its G and A."""
        # T depends on the vectors' phases. NumPy's keep it the same on both engines.
        U1, V2 = np.linalg.svd(batch.h1).U, adjoint(np.linalg.svd(batch.h2).Vh)
        T = V2 @ adjoint(U1)
        _, _, G, A = unitary_terms(batch, T[:, None])
        return batch, T, G, A

    def design(self, prepared: _Prepared, noise: Noise, /) -> Design:
        """Choose targets V = S + τZ user by user for a small tr(VᴴEV), and send QV."""
        batch, T, G, A = prepared
        found = modulo_design(batch, wiener_filter(batch, G, A, noise), G, noise, width=1)
        return Design(
            signal=np.asarray(found.signal)[:, 0],
            relay=times(found.relay_gain[:, 0], T),
            user_gain=np.asarray(found.user_gain)[:, 0],
            modulo=found.modulo,
        )
