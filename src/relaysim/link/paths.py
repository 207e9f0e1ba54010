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

from relaysim.common.algebra import Array, by_user, energy, gram, inner, times
from relaysim.common.read_only import read_only
from relaysim.linalg import matmul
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
        if self.errors:
            yield Leak(self.errors.error_by_user(self.antennas), self.errors, sent)

    def last_hop(self, signal: Array, node_output: Array) -> tuple["Direct", Array]:
        """Return the hop that reaches the users, and the samples that enter it."""
        return self, signal


@dataclass(frozen=True)
class Cascade:
    """Both hops around a matrix T, with the products that no gain and no noise changes.

    Attributes:
        h1: H1, [..., Nr, Nt].
        matrix: T, [..., Nr, Nr]. A function in its place serves for samples alone.
        second: the second hop.
        errors: the statistics of H1's error, or None for the true channel.
    """

    h1: Array
    matrix: Array | Processing
    second: Direct
    errors: Hop | None = None

    @cached_property
    def turned(self) -> Array:
        """T H1, [..., Nr, Nt]."""
        return read_only(matmul(np.asarray(self.matrix), self.h1))

    @cached_property
    def channel(self) -> Array:
        """G = H2 T H1, [..., KA, Nt]."""
        return read_only(self.second.response(self.turned))

    @cached_property
    def _onward(self) -> Array:
        return self.second.response(np.asarray(self.matrix))

    @cached_property
    def noise_covariance(self) -> Array:
        """That of white noise at the node once it reaches each user, [..., K, A, A]."""
        return self._at_users(self._onward, np.asarray(self.matrix))

    @cached_property
    def error_covariance(self) -> Array:
        """The same for noise of the covariance Σ1."""
        assert self.errors
        if (variance := self.errors.uniform_error) is not None:
            return variance * self.noise_covariance
        covariance, T = self.errors.error_covariance, np.asarray(self.matrix)
        return self._at_users(matmul(self._onward, covariance), matmul(T, covariance))

    def _at_users(self, H2TC: Array, TC: Array) -> Array:
        """Return each user's part of E[H2 T C Tᴴ H2ᴴ]."""
        antennas = self.second.antennas
        found = gram(by_user(H2TC, antennas), by_user(self._onward, antennas))
        for covariance, hop, T in self.second.leaks(np.asarray(self.matrix)):
            found = found + times(inner(hop.weighted(T), TC)[..., None], covariance)
        return found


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
    def noise_covariance(self) -> Array:
        """That of the node's noise at each user, [..., K, A, A]."""
        return self.noise * self._amplified_covariance(self.cascade.noise_covariance)

    def leaks(self, sent: Array) -> Iterator[Leak]:
        """Yield what the estimates of both hops miss."""
        cascade = self.cascade
        if cascade.errors:
            yield Leak(self._amplified_covariance(cascade.error_covariance), cascade.errors, sent)
            for covariance, hop, signal in cascade.second.leaks(matmul(cascade.turned, sent)):
                yield Leak(self._amplified_covariance(covariance), hop, signal)

    def output_power(self, sent: Array) -> Array:
        """Return the node's expected power [...], if x = `sent` times unit-power symbols."""
        cascade, T = self.cascade, np.asarray(self.cascade.matrix)
        norm = energy(T)
        power = energy(matmul(cascade.turned, sent)) + self.noise * norm
        if hop := cascade.errors:
            variance = hop.uniform_error
            leak = (
                inner(T, matmul(T, hop.error_covariance)) if variance is None else variance * norm
            )
            power = power + inner(sent, hop.weighted(sent)) * leak
        return np.asarray(np.square(self.gain) * power)

    def node_input(self, signal: Array, unit_noise: Array) -> Array:
        """Return the samples H1 X + N1, [N, Nr, M]."""
        return read_only(matmul(self.cascade.h1, signal) + np.sqrt(self.noise) * unit_noise)

    def node_output(self, node_input: Array) -> Array:
        """Return the samples that the node sends, [N, Nr, M]."""
        T = self.cascade.matrix
        return self.amplified(T(node_input) if callable(T) else matmul(T, node_input))

    def last_hop(self, signal: Array, node_output: Array) -> tuple[Direct, Array]:
        """Return the hop that reaches the users, and the samples that enter it."""
        return self.cascade.second, node_output


Path = Direct | Forwarded
