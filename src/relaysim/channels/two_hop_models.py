"""The adapter for channel models and CSI models that know only H1 and H2.

Such a model is called once more, with the direct link in the place of its second hop. The first
hop of that call is an identity matrix, and is discarded.
"""

from dataclasses import replace

import numpy as np

from relaysim.channels.base import Channels
from relaysim.link.hop import Hop
from relaysim.link.system import Link


def link_for_direct(link: Link) -> Link:
    """Return the link whose second hop is this one's direct link, sent at the BS's power."""
    assert link.hop0
    identity = Hop(link.hop0.tx_correlation, np.eye(link.bs_antennas, dtype=np.complex128), 0.0)
    return replace(link, hop1=identity, hop2=link.hop0, hop0=None, relay_power=link.bs_power)


def channels_for_direct(channels: Channels) -> Channels:
    """Return the channels of that link."""
    assert channels.h0 is not None
    count, _, antennas = channels.h0.shape
    identity = np.broadcast_to(np.eye(antennas, dtype=np.complex128), (count, antennas, antennas))
    return Channels(identity, channels.h0, identity, channels.h0_estimate)
