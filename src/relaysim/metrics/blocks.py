"""Blocks that have been sent: what a metric gets to see."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from relaysim.common.algebra import Array
from relaysim.common.constants import TINY
from relaysim.common.read_only import read_only
from relaysim.kernels import blocks as kernel
from relaysim.link import transmission, two_paths
from relaysim.link.design import Design, decision_gain, per_user
from relaysim.link.draws import Draws
from relaysim.link.frame import Frame
from relaysim.link.llrs import bits_of, llrs
from relaysim.link.system import Link, Noise
from relaysim.link.transmission import Counts, Signals
from relaysim.plugins.faults import BadOutput
from relaysim.schemes.base import Batch
from relaysim.schemes.combining import combiner, combines
from relaysim.schemes.prediction import predicted_errors

_REHEARSED_SYMBOLS = 50  # for each user, where a variance has no formula


@dataclass(frozen=True)
class Blocks:
    """N blocks at one SNR. Arrays are read-only, and are computed when first asked for.

    Attributes:
        batch: what the scheme knew; with several relays, of the one that sent.
        design: what it decided, with the relay as the side information left it.
        noise: σ1² and σ2².
        index_intact: the probability that a block's relay number and codebook index arrive intact.
        frame: the code and the `channel_uses` of a curve with a `code`.
    """

    batch: Batch
    design: Design
    noise: Noise
    _draws: Draws
    _semi_analytic: bool = False
    index_intact: float = 1.0
    _undisturbed: Callable[[], "Blocks"] | None = None
    frame: Frame | None = None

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
        return self._draws.h2

    @property
    def h0(self) -> Array | None:
        """The true H0, [N, K, Nt], or None without a direct link."""
        return self._draws.h0

    @property
    def _combines(self) -> bool:
        return combines(self.batch, self.design)

    @cached_property
    def _weights(self) -> two_paths.Combiner:
        return combiner(self.batch, self.design, self.noise)

    @cached_property
    def decision_gain(self) -> Array:
        """The scale that users decide with, [N or 1, K or 1]; under combining, that of Y."""
        if self._combines:
            return read_only(self._weights.relayed)
        batch = self.batch
        return read_only(decision_gain(self.design, batch.h1, batch.h2, self.link.modulation))

    @cached_property
    def signals(self) -> Signals:
        """The samples: `sent`, `relay_input`, `relay_output`, `received`, `direct` and `soft`."""
        draws, design, noise = self._draws, self.design, self.noise
        found = transmission.propagate(
            draws, design, self.decision_gain, noise, self.link.modulation
        )
        if draws.h0 is None:
            return found
        direct, soft = two_paths.first_slot(draws, design, noise), found.soft
        if self._combines:
            soft = soft + self._weights.direct[..., None] * direct
        return replace(found, direct=direct, soft=soft)

    @cached_property
    def counts(self) -> Counts:
        """What was counted in each block, whatever the estimator."""
        design, draws, noise = self.design, self._draws, self.noise
        if self._combines:
            weights = self._weights
            summed = Blocks(
                replace(self.batch, h0=None),
                replace(design, user_gain=weights.shrinkage, decision_gain=1.0),
                noise,
                two_paths.as_one_path(draws, design, weights, noise),
            )
            return replace(summed.counts, sinr=two_paths.sinr(draws, design, weights, noise))
        if self.batch.engine == "simd" and design.receiver is None and not callable(design.relay):
            modulation = self.link.modulation
            counts = Counts(
                *kernel.send(
                    channels=(draws.h1, draws.h2),
                    symbols=draws.symbols,
                    unit_noise=(draws.relay_noise, draws.user_noise),
                    deviations=(noise.relay**0.5, noise.user**0.5),
                    constellation=modulation.points,
                    levels=None if modulation.ring else modulation.axes[0],
                    precoder=design.precoder,
                    signal=design.signal,
                    relay=design.relay,
                    gains=(per_user(design.user_gain), self.decision_gain),
                    modulo=design.modulo,
                )
            )
        else:
            counts = transmission.count(draws, design, self.signals, noise, self.link.modulation)
        if not np.isfinite(counts.squared_error).all():
            raise BadOutput("the received signal overflowed; check the scale of its matrices")
        return counts

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        if not self._semi_analytic:
            return self.counts.symbol_errors, self.counts.bit_errors
        if callable(self.design.relay) or self.design.receiver is not None:
            raise BadOutput(
                "noise cannot be integrated out through a `relay` or `receiver` function. Set "
                "`estimator: counting` for this curve."
            )
        draws, design, noise, modulation = (
            self._draws,
            self.design,
            self.noise,
            self.link.modulation,
        )
        if self._combines:
            symbols, bits = two_paths.integrate_noise(
                draws, design, self._weights, noise, modulation
            )
        else:
            symbols, bits = transmission.integrate_noise(
                draws, design, self.decision_gain, noise, modulation
            )
        return read_only(symbols), read_only(bits)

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
        predict for the block.
        """
        batch, design, noise = self.batch, self.design, self.noise
        if design.is_linear:
            soft = self.signals.soft
            if not self._combines:  # PSK users slice without knowing their gain
                soft = self._weights.relayed[..., None] * self.signals.received
            variance = 1 / np.maximum(self._weights.sinr, TINY)
        else:
            rehearsals = ceil(_REHEARSED_SYMBOLS / self.link.block_length)
            soft = self.signals.soft
            variance = predicted_errors(batch, design, self.decision_gain, noise, rehearsals)
        return read_only(llrs(self.link.modulation, soft, variance[..., None], design.modulo))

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
        return read_only(code.lost(information, self.bits, self.llrs))

    @property
    def undisturbed(self) -> "Blocks":
        """The same blocks, had no bit of the side information flipped."""
        return self if self._undisturbed is None else self._undisturbed()
