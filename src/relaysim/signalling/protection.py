"""The block codes that may protect the side information."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from relaysim.common.algebra import Array

MAX_WORD_BITS = 40

# Generator polynomials: primitive ones of degree 2 to 6 give the Hamming codes.
_HAMMING = (0b111, 0b1011, 0b10011, 0b100101, 0b1000011)
_GOLAY = 0b110001110101


@dataclass(frozen=True)
class Code:
    """A shortened systematic cyclic code, decoded by its syndromes. Words are integers."""

    message_bits: int
    generator: int
    corrects: int

    @property
    def parity_bits(self) -> int:
        """The bits that the code adds."""
        return self.generator.bit_length() - 1

    @property
    def length(self) -> int:
        """The bits that are sent."""
        return self.message_bits + self.parity_bits

    def _remainder(self, words: Array) -> Array:
        for shift in reversed(range(self.message_bits)):
            words = words ^ ((words >> (shift + self.parity_bits)) & 1) * (self.generator << shift)
        return words

    @functools.cached_property
    def _corrections(self) -> Array:
        patterns = np.array(
            [
                sum(1 << place for place in places)
                for weight in range(self.corrects + 1)
                for places in itertools.combinations(range(self.length), weight)
            ]
        )
        table = np.zeros(2**self.parity_bits, np.int64)
        table[self._remainder(patterns)] = patterns
        return table

    def encode(self, messages: Array) -> Array:
        """Append the parity bits."""
        shifted = messages << self.parity_bits
        return np.asarray(shifted | self._remainder(shifted))

    def decode(self, words: Array) -> Array:
        """Correct what can be corrected, and drop the parity bits."""
        return np.asarray((words ^ self._corrections[self._remainder(words)]) >> self.parity_bits)


@functools.cache
def code(name: str, message_bits: int) -> Code:
    """Return the code `none`, `hamming` or `golay` for a message of this length."""
    if name == "none" or message_bits == 0:
        return Code(message_bits, 1, 0)
    if name == "golay":
        return Code(message_bits, _GOLAY, 3)
    candidates = (Code(message_bits, generator, 1) for generator in _HAMMING)
    return next(found for found in candidates if found.length < 2**found.parity_bits)


def intact_probability(bit_error: float, bits: int, corrects: int) -> float:
    """Return the probability that no more than `corrects` of these bits flip."""
    return sum(
        math.comb(bits, wrong) * bit_error**wrong * (1 - bit_error) ** (bits - wrong)
        for wrong in range(min(corrects, bits) + 1)
    )
