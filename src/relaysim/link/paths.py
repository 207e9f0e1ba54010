"""The two paths from the BS to the users: the direct link, and the one through the node.

Leading axes count the blocks, and for selection the codebook's entries too. A channel's rows are
the A antennas of each of K users. It is either the true channel, or an estimate together with the
statistics of its error.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from relaysim.common.algebra import Array, by_user, energy, gram, inner, times, trace
from relaysim.common.read_only import read_only
from relaysim.linalg import matmul
from relaysim.link.block_diagonal import applied, diagonal_blocks, followed_by, is_full
from relaysim.link.design import Processing
from relaysim.link.hop import Hop


class Leak(NamedTuple):
    """What one hop's estimation error adds at the users: xᴴΨx times `covariance`."""

    covariance: Array  # [..., K, A, A]
    hop: Hop
    signal: Array  # the columns x that enter the hop


@dataclass(frozen=True)
class Direct:
    """One hop that ends at the users: y = H x.

    Attributes:
        channel: H, [..., KA, transmitters].
        errors: the statistics of an estimate's error, or None for the true channel.
        antennas: A.
    """

    channel: Array
    errors: Hop | None = None
    antennas: int = 1
    noise_covariance = 0.0

    def response(self, sent: Array) -> Array:
        """Return H X, [..., KA, columns]."""
        return matmul(self.channel, sent)

    def leaks(self, sent: Array) -> Iterator[Leak]:
        """Yield what the estimate misses."""
        if self.errors and self.errors.error_power:
            yield Leak(self.errors.error_by_user(self.antennas), self.errors, sent)

    def last_hop(self, signal: Array, node_output: Array) -> tuple["Direct", Array]:
        """Return the hop that reaches the users, and the samples that enter it."""
        return self, signal


@dataclass(frozen=True)
class Cascade:
    """Both hops around a matrix T, with the products that no gain and no noise changes.

    Attributes:
        h1: H1, [..., Nr, Nt].
        matrix: T, as `block_diagonal` stores it. A function in its place serves for samples alone.
        second: the second hop.
        errors: the statistics of H1's error, or None for the true channel.
        h1_root: a square root of H1ᴴH1 with few rows. Give it if T is unitary: whatever is white
            then passes T unchanged, and costs the same for any number of elements.
    """

    h1: Array
    matrix: Array | Processing
    second: Direct
    errors: Hop | None = None
    h1_root: Array | None = None

    @cached_property
    def turned(self) -> Array:
        """T H1, [..., Nr, Nt]."""
        return read_only(applied(np.asarray(self.matrix), self.h1))

    @cached_property
    def channel(self) -> Array:
        """G = H2 T H1, [..., KA, Nt]."""
        if np.asarray(self.matrix).shape[-1] == 1:  # scaling the long rows of H2 is faster
            return read_only(matmul(self._onward, self.h1))
        return read_only(self.second.response(self.turned))

    @cached_property
    def _onward(self) -> Array:
        return followed_by(self.second.channel, np.asarray(self.matrix))

    @cached_property
    def noise_covariance(self) -> Array:
        """That of white noise at the node once it reaches each user, [..., K, A, A]."""
        rows = self._onward if self.h1_root is None else self.second.channel
        return self._at_users(rows, rows, None)

    @cached_property
    def error_covariance(self) -> Array:
        """The same for noise of the covariance Σ1."""
        assert self.errors
        if (variance := self.errors.uniform_error) is not None:
            return variance * self.noise_covariance
        C = self.errors.error_covariance
        return self._at_users(matmul(self._onward, C), self._onward, C)

    def second_hop_leaks(self, sent: Array) -> Iterator[Leak]:
        """Yield what the estimate of H2 misses of T H1 X."""
        hop = self.second.errors
        if hop and hop.error_power:
            root = self.h1_root if hop.has_white_transmitter else None
            yield from self.second.leaks(matmul(self.turned if root is None else root, sent))

    def _leaked(self, hop: Hop, C: Array | None) -> Array:
        """Return tr(Tᴴ Ψ2 T C)."""
        T = np.asarray(self.matrix)
        if C is None and self.h1_root is not None:
            return trace(hop.tx_correlation)
        if C is None and hop.has_white_transmitter:
            return energy(T)
        if C is None:
            return inner(T, applied(diagonal_blocks(hop.tx_correlation, T.shape[-1]), T))
        if is_full(T):
            return inner(hop.weighted(T), matmul(T, C))
        each = T.reshape(-1, *T.shape[-2:])  # one at a time, since the products are dense
        found = [inner(followed_by(hop.tx_correlation, one), applied(one, C)) for one in each]
        return np.reshape(found, T.shape[:-2])

    def _at_users(self, H2TC: Array, H2T: Array, C: Array | None) -> Array:
        """Return each user's part of E[H2 T C Tᴴ H2ᴴ], where None stands for C = I."""
        antennas, hop = self.second.antennas, self.second.errors
        found = gram(by_user(H2TC, antennas), by_user(H2T, antennas))
        if hop is None:
            return found
        return found + times(self._leaked(hop, C)[..., None], hop.error_by_user(antennas))


@dataclass(frozen=True)
class Forwarded:
    """The path through the node: y = H2 βT (H1 x + n1).

    Attributes:
        cascade: H2 T H1.
        gain: β, a number or [...].
        noise: σ1², the variance of n1 at each of the node's antennas.
    """

    cascade: Cascade
    gain: Array | float = 1.0
    noise: float = 0.0

    def with_noise(self, variance: float) -> Self:
        """Return the path of a node that adds noise of this variance to what it receives."""
        return replace(self, noise=self.noise + variance)

    def amplified(self, matrix: Array) -> Array:
        """Return β times matrices [..., ·, ·]."""
        unity = isinstance(self.gain, float) and self.gain == 1
        return matrix if unity else times(self.gain, matrix)

    def _amplified_covariance(self, covariance: Array) -> Array:
        return times(np.square(self.gain)[..., None], covariance)

    def response(self, sent: Array) -> Array:
        """Return βG X, [..., KA, columns]."""
        return self.amplified(matmul(self.cascade.channel, sent))

    @property
    def noise_covariance(self) -> Array | float:
        """That of the node's noise at each user, [..., K, A, A]."""
        return self.noise and self.noise * self._amplified_covariance(self.cascade.noise_covariance)

    def leaks(self, sent: Array) -> Iterator[Leak]:
        """Yield what the estimates of both hops miss."""
        cascade = self.cascade
        if cascade.errors:
            yield Leak(self._amplified_covariance(cascade.error_covariance), cascade.errors, sent)
            for covariance, hop, signal in cascade.second_hop_leaks(sent):
                yield Leak(self._amplified_covariance(covariance), hop, signal)

    def output_power(self, sent: Array) -> Array:
        """Return the node's expected power [...], if x = `sent` times unit-power symbols."""
        cascade, T = self.cascade, np.asarray(self.cascade.matrix)
        norm = energy(T)
        power = energy(matmul(cascade.turned, sent)) + self.noise * norm
        if hop := cascade.errors:
            if (variance := hop.uniform_error) is None:
                leak = inner(T, applied(T, diagonal_blocks(hop.error_covariance, T.shape[-1])))
            else:
                leak = variance * norm
            power = power + inner(sent, hop.weighted(sent)) * leak
        return np.asarray(np.square(self.gain) * power)

    def node_input(self, signal: Array, unit_noise: Array) -> Array:
        """Return the samples H1 X + N1, [N, Nr, M]."""
        return read_only(matmul(self.cascade.h1, signal) + np.sqrt(self.noise) * unit_noise)

    def node_output(self, node_input: Array) -> Array:
        """Return the samples that the node sends, [N, Nr, M]."""
        T = self.cascade.matrix
        return self.amplified(T(node_input) if callable(T) else applied(T, node_input))

    def last_hop(self, signal: Array, node_output: Array) -> tuple[Direct, Array]:
        """Return the hop that reaches the users, and the samples that enter it."""
        return self.cascade.second, node_output


Path = Direct | Forwarded
