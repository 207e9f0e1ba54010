"""The paper's node."""

from relaysim.link.effective import EffectiveLink
from relaysim.link.node import Node
from relaysim.link.paths import Direct, Forwarded
from relaysim.link.system import Noise


class Relay(Node):
    """A half-duplex relay, which receives in one slot and forwards in the next."""

    label = "relay"
    slots = 2

    def effective_link(
        self, forwarded: Forwarded, direct: Direct | None, noise: Noise, /
    ) -> EffectiveLink:
        """Users receive H2 W (H1 x + n1) + n2 in one slot, and H0 x + n0 in the other."""
        return EffectiveLink([forwarded.with_noise(noise.relay)], [direct], noise=noise.user)
