"""Blocks that have been sent: what a metric gets to see."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaysim.codes.frame import Frame
from relaysim.common.algebra import Array
from relaysim.common.constants import MAX_SIMD_ANTENNAS
from relaysim.common.read_only import Protected, read_only
from relaysim.link.batch import Batch
from relaysim.link.block_diagonal import is_full
from relaysim.link.design import Design
from relaysim.link.draws import Draws, at_users, true_link
from relaysim.link.effective import EffectiveLink, combined
from relaysim.link.error_probability import expected_errors
from relaysim.link.llrs import bits_of, llrs
from relaysim.link.system import Link, Noise
from relaysim.plugins.faults import BadOutput
from relaysim.receivers.base import Receiver, receiver_for
from relaysim.transmission import samples, simd
from relaysim.transmission.samples import Counts, Samples


@dataclass(frozen=True)
class Signals(Protected):
    """The samples of N blocks, at each point on their way."""

    sent: Array  # X [N, Nt, M]
    relay_input: Array  # [N, Nr, M]
    relay_output: Array  # [N, Nr, M]
    received: Array  # Y [N, K, M], in the slot in which the node sends
    soft: Array  # what users slice, [N, K, M]
    direct: Array | None = None  # Y0 [N, K, M], if the direct link has a slot of its own


@dataclass(frozen=True)
class Blocks:
    """N blocks at one SNR. Arrays are read-only, and are computed when first asked for.

    Its K users are those of the batch: the served ones, with a virtual user for each stream.

    Attributes:
        batch: what the scheme knew; with several relays, of the one that sent.
        design: what it decided, with the relay as the side information left it.
        noise: σ1² and σ2².
        index_intact: the probability that a block's relay number and codebook index arrive intact.
        frame: the code and the `channel_uses` of a curve with a `code`.
        slots: the time slots that a block takes.
    """

    batch: Batch
    design: Design
    noise: Noise
    _draws: Draws
    _semi_analytic: bool = False
    index_intact: float = 1.0
    _undisturbed: Callable[[], "Blocks"] | None = None
    frame: Frame | None = None
    slots: int = 2

    @property
    def link(self) -> Link:
        """The sizes, power limits and modulation."""
        return self.batch.link

    @property
    def h1(self) -> Array:
        """The true H1, [N, Nr, Nt]."""
        return self._draws.h1

    @property
    def h2(self) -> Array:
        """The true H2, [N, K, Nr]."""
        return self._virtual.h2

    @property
    def h0(self) -> Array | None:
        """The true H0, [N, K, Nt], or None without a direct link."""
        return self._virtual.h0

    @cached_property
    def active(self) -> Array:
        """Whether each stream carries data, [N, K]."""
        given = self.design.active
        return read_only(np.ones(self.batch.symbols.shape[:2], bool)) if given is None else given

    def by_user(self, values: Array) -> Array:
        """Add up values [N, K] over each real user's active streams, to [N, users of the pool]."""
        if self.design.active is not None:
            values = np.where(self.design.active, values, 0)
        return self.batch._service.per_user(values) if self.batch._service else values

    @cached_property
    def _virtual(self) -> Draws:
        return at_users(self._draws, self.batch._service, virtual=True)

    @cached_property
    def _observed(self) -> Draws:
        """The channels and the noise of those antennas that the receivers work on."""
        if self._receiver.batch is self.batch:
            return self._virtual
        return at_users(self._draws, self.batch._service, virtual=False)

    @cached_property
    def _effective(self) -> EffectiveLink:
        return true_link(self._receiver.batch.link, self._observed, self.design.relay, self.noise)

    @cached_property
    def _receiver(self) -> Receiver:
        return receiver_for(self.batch, self.design, self.noise)

    @cached_property
    def _samples(self) -> Samples:
        signal = self.design.sent(self._draws.symbols)
        return samples.propagate(self._effective, signal, self._observed)

    @property
    def _needs_samples(self) -> bool:
        return callable(self.design.relay) or self._receiver.is_opaque

    @property
    def _suits_the_kernel(self) -> bool:
        if self.batch.engine != "simd" or self._needs_samples or self.design.active is not None:
            return False
        W = np.asarray(self.design.relay)
        return is_full(W) and W.shape[-1] <= MAX_SIMD_ANTENNAS

    @cached_property
    def decision_gain(self) -> Array:
        """The scale that users decide with, [N or 1, K or 1]; under combining, that of Y."""
        gain, combiner = self._receiver.decision_gain, self._receiver.combiner
        return read_only(gain if combiner is None else gain * combiner[..., 0].reshape(gain.shape))

    @cached_property
    def signals(self) -> Signals:
        """The samples: `sent`, `relay_input`, `relay_output`, `received`, `direct` and `soft`."""
        found, receiver = self._samples, self._receiver
        soft = receiver.soft(combined(receiver.combiner, found.observed))
        if self._observed is not self._virtual:
            link = true_link(self.link, self._virtual, self.design.relay, self.noise)
            found = samples.propagate(link, found.sent, self._virtual)
        received, *direct = np.moveaxis(found.observed, 2, 0)
        return Signals(found.sent, found.node_input, found.node_output, received, soft, *direct)

    @cached_property
    def counts(self) -> Counts:
        """What was counted in each block, whatever the estimator."""
        if self._suits_the_kernel:
            counts = simd.count(self._effective, self._receiver, self._observed)
        else:
            counts = samples.count(self._effective, self._receiver, self._samples, self._observed)
        if not np.isfinite(counts.squared_error).all():
            raise BadOutput("the received signal overflowed; check the scale of its matrices")
        return counts

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        if not self._semi_analytic:
            return self.counts.symbol_errors, self.counts.bit_errors
        if self._needs_samples:
            raise BadOutput(
                "noise cannot be integrated out through a `relay` or `receiver` function. Set "
                "`estimator: counting` for this curve."
            )
        link, receiver, draws = self._effective, self._receiver, self._draws
        signal, gain = self.design.sent(draws.symbols), receiver.decision_gain
        mean = gain[..., None] * link.response(signal, receiver.combiner)
        variance = np.abs(gain) ** 2 * link.variance(signal, receiver.combiner)
        symbols, bits = expected_errors(
            self.link.modulation, draws.labels, mean, variance[..., None], receiver.modulo
        )
        if (active := self.design.active) is not None:
            symbols, bits = symbols * active[..., None], bits * active[..., None]
        return read_only(symbols.sum(axis=-1)), read_only(bits.sum(axis=(1, 2)))

    @property
    def symbol_errors(self) -> Array:
        """Each user's wrong symbols [N, K]; their expected number under `semi_analytic`."""
        return self._errors[0]

    @property
    def bit_errors(self) -> Array:
        """The wrong bits [N], likewise."""
        return self._errors[1]

    @property
    def sinr(self) -> Array | None:
        """Each user's true SINR [N, K], not in dB. None unless the BS and the relay are linear."""
        linear = self.design.precoder is not None and not callable(self.design.relay)
        return self.counts.sinr if linear else None

    @cached_property
    def bits(self) -> Array:
        """The bits that were sent, [N, K, M, bits per symbol]."""
        return read_only(bits_of(self._draws.labels, self.link.modulation.bits))

    @cached_property
    def llrs(self) -> Array:
        """The users' ln P(0) / P(1) of those bits.

        All but a user's own symbol counts as Gaussian noise, of the variance that the estimates
        predict for the block. A stream that is not `active` has zeros.
        """
        receiver = self._receiver
        if receiver.combiner is None:
            receiver = receiver_for(self.batch, self.design, self.noise, for_llrs=True)
        soft = receiver.soft(combined(receiver.combiner, self._samples.observed))
        variance = receiver.predicted_variance[..., None]
        found = llrs(self.link.modulation, soft, variance, receiver.modulo)
        return read_only(found * self.active[..., None, None])

    @cached_property
    def lost_codewords(self) -> Array | None:
        """Whether each user decodes wrongly, [N, K]. None without a `code`."""
        if self.frame is None:
            return None
        code = self.frame.code
        shape = self.link.users, code.information_bits
        information = self.batch.random(
            lambda rng, count: rng.integers(0, 2, (count, *shape), np.uint8), "information bits"
        )
        return read_only(code.lost(information, self.bits, self.llrs) & self.active)

    @property
    def undisturbed(self) -> "Blocks":
        """The same blocks, had no bit of the side information flipped."""
        return self if self._undisturbed is None else self._undisturbed()
