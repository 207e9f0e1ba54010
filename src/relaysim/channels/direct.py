"""The direct link, in the form that every channel model and CSI model already knows.

It is the second hop of a relay that stands at the BS and has its antennas and its power.
"""

from dataclasses import replace

import numpy as np

from relaysim.channels.base import Channels
from relaysim.link.hop import Hop
from relaysim.link.system import Link


def link_at_bs(link: Link) -> Link:
    """Return the link whose second hop is this one's direct link."""
    assert link.hop0
    wires = Hop(link.hop0.tx_correlation, np.eye(link.bs_antennas, dtype=np.complex128), 0.0)
    return replace(link, hop1=wires, hop2=link.hop0, hop0=None, relay_power=link.bs_power)


def channels_at_bs(channels: Channels) -> Channels:
    """Return the channels of that link."""
    assert channels.h0 is not None
    count, _, antennas = channels.h0.shape
    wires = np.broadcast_to(np.eye(antennas, dtype=np.complex128), (count, antennas, antennas))
    return Channels(wires, channels.h0, wires, channels.h0_estimate)
