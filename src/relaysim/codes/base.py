"""The interface of channel codes. Each user's block is one codeword."""

from dataclasses import dataclass
from typing import ClassVar

from relaysim.common.algebra import Array
from relaysim.common.families import Family
from relaysim.link.modulation import Modulation


@dataclass(frozen=True)
class ChannelCode:
    """The code that fills `symbols` symbols at about this rate. Implement `lost`."""

    libraries: ClassVar[tuple[str, ...]] = ()
    """The installed packages that its results depend on."""

    rate: float
    symbols: int
    modulation: Modulation

    @property
    def length(self) -> int:
        """The bits n of a codeword."""
        return self.symbols * self.modulation.bits

    @property
    def information_bits(self) -> int:
        """The bits k that a codeword carries."""
        return round(self.rate * self.length)

    def check(self) -> None:
        """Raise a `BadValue` if there is no such code, before any job starts."""

    def lost(self, information: Array, sent: Array, llrs: Array) -> Array:
        """Return whether each codeword [...] is decoded wrongly.

        Args:
            information: the bits to deliver, [..., k].
            sent: the bits of the symbols, [..., M, bits per symbol].
            llrs: ln P(0) / P(1) of those.
        """
        raise NotImplementedError


CODES = Family("relaysim.codes.builtin", ChannelCode)
