"""The baseline without a relay."""

import numpy as np

from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.node import UnitaryNode
from relaysim.link.system import Link, Noise
from relaysim.schemes.base import Scheme
from relaysim.schemes.direct import direct_precoder


class NoRelay(Scheme):
    """Robust MMSE precoding over the direct link, in one slot. Not in the paper."""

    label = "No relay"
    STYLE = "#000000", "+"
    uses_relay = False
    design_microseconds = 8.0

    def check_link(self, link: Link, /) -> None:
        """Refuse a link that only a relay can bridge."""
        if link.hop0 is None:
            raise ValueError("no_relay needs a direct link. Set `direct_gain_db`, such as to 0.")

    def design(self, batch: Batch, noise: Noise, /) -> Design:
        """Keep the node silent, so that users receive the direct link alone."""
        link = batch.link
        is_unitary = isinstance(link.node, UnitaryNode)
        silent = np.zeros(
            link.structure.shape if is_unitary else (link.relay_antennas,) * 2, complex
        )
        return Design(precoder=direct_precoder(batch, noise), relay=silent)
