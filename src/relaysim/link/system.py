"""The statistics of a link, and its noise."""

from dataclasses import dataclass, field

import numpy as np

from relaysim.common.algebra import Array
from relaysim.link.hop import Hop
from relaysim.link.modulation import Modulation
from relaysim.link.node import Node, default_node
from relaysim.link.structure import Structure


@dataclass(frozen=True)
class Noise:
    """The noise variances at one SNR.

    Attributes:
        relay: σ1², at each of the relay's antennas.
        user: σ2², at each user.
    """

    relay: float
    user: float


@dataclass(frozen=True)
class Link:
    """What stays the same over all realizations.

    Attributes:
        hop1: from the BS to the relay.
        hop2: from the relay to the users.
        bs_power: Pt.
        relay_power: Pr.
        block_length: M.
        modulation: the constellation, as `modulation.points`.
        hop0: the direct link from the BS to the users, or None.
        node: what stands between the hops.
        user_antennas: Nu. It is 1 wherever each row of H2 counts as a user; see `Batch.whole`.
        streams: d, the streams of each user, likewise.
    """

    hop1: Hop
    hop2: Hop
    bs_power: float
    relay_power: float
    block_length: int
    modulation: Modulation
    hop0: Hop | None = None
    node: Node = field(default_factory=default_node)
    user_antennas: int = 1
    streams: int = 1
    _structure: Structure | None = None
    _user_weights: tuple[float, ...] | None = None

    @property
    def structure(self) -> Structure:
        """The unitary matrices T that the node can take."""
        return self._structure or Structure(self.relay_antennas, self.relay_antennas)

    @property
    def user_weights(self) -> Array:
        """ω of the weighted sum rate, for each stream."""
        return np.array(self._user_weights or (1.0,) * self.users * self.streams)

    @property
    def hops(self) -> dict[str, Hop]:
        """The hops that it has, by the names of their fields."""
        direct = {"hop0": self.hop0} if self.hop0 else {}
        return {"hop1": self.hop1, "hop2": self.hop2} | direct

    @property
    def bs_antennas(self) -> int:
        """Nt."""
        return len(self.hop1.tx_correlation)

    @property
    def relay_antennas(self) -> int:
        """Nr."""
        return len(self.hop1.rx_correlation)

    @property
    def users(self) -> int:
        """K."""
        return len(self.hop2.rx_correlation) // self.user_antennas
