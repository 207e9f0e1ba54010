"""Which users some blocks serve, and the single-antenna virtual users that stand for their streams.

A user with A antennas and d streams has a fixed combiner, the d strongest left singular vectors of
its estimated channel. Each of its outputs is a virtual user, so a block has D = Kd of them.
"""

from dataclasses import dataclass, replace

import numpy as np

from relaysim.common.algebra import Array, adjoint, by_user, gram
from relaysim.linalg import eigh
from relaysim.link.block_diagonal import stacked
from relaysim.link.hop import Hop, exponential_correlation, with_error_covariance
from relaysim.link.records import Record
from relaysim.link.system import Link


def fixed_combiner(channels: Array, streams: int) -> Array:
    """Return Uᴴ [..., d, A] for the d strongest modes of users' channels [..., A, transmitters]."""
    if channels.shape[-2] == 1:
        return np.ones((*channels.shape[:-1], 1))
    modes = eigh(gram(channels, channels))[1][..., ::-1][..., :streams]
    return adjoint(modes * np.exp(-1j * np.angle(modes[..., :1, :])))  # eigh leaves phases open


@dataclass(frozen=True)
class Service(Record):
    """The users of N blocks, out of a pool.

    Attributes:
        link: the link to every antenna of the pool.
        h2: Ĥ2 of those, [N, pool × A, Nr].
        h0: Ĥ0, likewise.
        users: the numbers of those served, [N, K].
        combiner: their fixed combiners, [N, K, d, A].
    """

    link: Link
    h2: Array
    h0: Array | None
    users: Array
    combiner: Array

    @property
    def antennas(self) -> int:
        """A."""
        return int(self.combiner.shape[-1])

    @property
    def streams(self) -> int:
        """D."""
        return int(self.combiner.shape[-2])

    def rows(self, channel: Array, virtual: bool) -> Array:
        """Return a pool's channel at the virtual users [N, D, ·], or else at all KA antennas."""
        own = by_user(channel, self.antennas)[np.arange(len(channel))[:, None], self.users]
        return stacked(self.combiner @ own if virtual and self.antennas > 1 else own)

    def per_user(self, values: Array) -> Array:
        """Add up the values [N, D] of each user's streams, to [N, pool]. Other users get zero."""
        found = np.zeros((len(values), self.link.users // self.antennas))
        np.put_along_axis(found, self.users, values.reshape(*self.users.shape, -1).sum(-1), axis=1)
        return found

    def statistics(self) -> Array:
        """Return numbers [N, ·] that are equal wherever blocks can share their `served_link`."""
        link, size = self.link, self.antennas
        hops = [hop for hop in (link.hop2, link.hop0) if hop]
        rows = [link.user_weights, *(x for h in hops for x in (self._gains(h), h.error_variances))]
        found = by_user(np.transpose(rows), size)[self.users].reshape(len(self.users), -1)
        if all(self._has_white_errors(hop) or not hop.error_power for hop in hops):
            return np.asarray(found)
        return np.hstack([self.users, self.combiner.reshape(len(found), -1)])

    def served_link(self, link: Link, virtual: bool) -> Link:
        """Return `link` with the hops and the weights of the first block's users."""
        pool, size = self.link, self.antennas
        weights = pool.user_weights[self.users[0] * size].repeat(self.streams)
        return replace(
            link,
            hop2=self._served_hop(pool.hop2, virtual),
            hop0=pool.hop0 and self._served_hop(pool.hop0, virtual),
            user_antennas=1 if virtual else size,
            streams=1 if virtual else self.streams,
            _user_weights=tuple(weights),
        )

    def _gains(self, hop: Hop) -> Array:
        """A pool with perfect estimates states its mean gain for all, to keep batches large."""
        all_served = self.users.shape[1] * self.antennas == hop.shape[0]
        pooled = np.full(hop.shape[0], hop.powers.mean())
        return hop.powers if all_served or hop.error_power else pooled

    def _has_white_errors(self, hop: Hop) -> bool:
        """Return whether no choice of a combiner changes the errors' covariance."""
        variances = hop.error_variances.reshape(-1, self.antennas)
        return hop.has_independent_errors and not np.ptp(variances, axis=1).any()

    def _served_hop(self, hop: Hop, virtual: bool) -> Hop:
        size = self.streams if virtual else self.antennas
        first = self.users[0, :, None] * self.antennas
        rows = (first + np.arange(size)).ravel()
        if self._has_white_errors(hop):
            covariance = hop.error_variances[rows]
        else:
            antennas = (first + np.arange(self.antennas)).ravel()
            covariance = hop.error_covariance[np.ix_(antennas, antennas)]
            if virtual:
                C = np.einsum("kda,kj->kdja", self.combiner[0], np.eye(len(first)))
                C = C.reshape(len(rows), -1)
                covariance = C @ covariance @ adjoint(C)
        plain = Hop(
            hop.tx_correlation,
            exponential_correlation(len(rows), 0.0),
            hop.error_variance,
            hop.rician_k,
            None if hop.gains is None else self._gains(hop)[rows],
            antennas=1 if virtual else size,
        )
        return with_error_covariance(plain, covariance)
