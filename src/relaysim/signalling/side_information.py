"""The word that the BS sends to the relays: the relay's number, then the index, then β."""

from dataclasses import dataclass
from math import comb

import numpy as np

from relaysim.common.algebra import Array
from relaysim.config.settings import Settings
from relaysim.signalling import protection
from relaysim.signalling.channel import SIGNALLING_CHANNELS
from relaysim.signalling.quantiser import quantise


def schedule_bits(s: Settings) -> int:
    """Return ⌈log2 C(pool, K)⌉, the bits that say who is served. They always arrive intact."""
    return (comb(s.all_users, s.users) - 1).bit_length()


@dataclass(frozen=True)
class Message:
    """Which relay sends each of N blocks, with which entry and gain. Unused parts are zero."""

    relay: Array
    index: Array
    gain: Array


@dataclass(frozen=True)
class SideInformation:
    """A curve's side information. Only a `switched` scheme sends an index and a gain."""

    settings: Settings
    switched: bool

    @property
    def relay_bits(self) -> int:
        """⌈log2 R⌉."""
        return (self.settings.relays - 1).bit_length()

    @property
    def index_bits(self) -> int:
        """B."""
        return self.settings.index_bits if self.switched else 0

    @property
    def gain_bits(self) -> int:
        """C. A gain that is not quantised takes no bits."""
        return (self.settings.gain_bits or 0) if self.switched else 0

    @property
    def code(self) -> protection.Code:
        """The code over the whole word."""
        bits = self.relay_bits + self.index_bits + self.gain_bits
        return protection.code(self.settings.side_info_code, bits)

    @property
    def reads(self) -> frozenset[str]:
        """The settings that its errors depend on."""
        channel = SIGNALLING_CHANNELS[self.settings.side_info_channel]
        return frozenset({"side_info_channel", "side_info_code", *channel.uses_settings})

    def bit_error(self, snr_db: float) -> float:
        """Return the probability that a bit flips."""
        return SIGNALLING_CHANNELS[self.settings.side_info_channel](self.settings).bit_error(snr_db)

    def intact(self, bit_error: float) -> float:
        """Return the probability that the relay's number and the index arrive intact."""
        code = self.code
        bits = code.length if code.corrects else self.relay_bits + self.index_bits
        return protection.intact_probability(bit_error, bits, code.corrects)

    def received(
        self, sent: Message, levels: Array | None, bit_error: float, uniform: Array
    ) -> Message:
        """Return what the relays decode. Bit i flips where `uniform` [N, ≥ length] < `bit_error`.

        Without quantiser `levels`, β arrives intact. A number that no relay has wraps around.
        """
        entries, steps = 2**self.index_bits, 2**self.gain_bits
        level = 0 if levels is None else quantise(sent.gain, levels)
        word = (sent.relay * entries + sent.index) * steps + level
        if bit_error:
            code = self.code
            pattern = (uniform[:, : code.length] < bit_error) @ (1 << np.arange(code.length))
            word = code.decode(code.encode(word) ^ pattern)
        relay, index = np.divmod(word // steps, entries)
        gain = sent.gain if levels is None else levels[word % steps]
        return Message(relay % self.settings.relays, index, gain)
