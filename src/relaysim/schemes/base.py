"""The interface that every scheme implements, built in or not."""

from typing import Any, ClassVar

from relaysim.link.batch import Batch
from relaysim.link.design import Design
from relaysim.link.system import Noise
from relaysim.plugins.base import Plugin

UNKNOWN_MICROSECONDS = 1000.0
"""A scheme is taken to be slow, since too few cores cost more than too many."""


class BaseScheme(Plugin):
    """What schemes with and without side information have in common."""

    design_microseconds: ClassVar[float] = UNKNOWN_MICROSECONDS
    """The rough cost of one design at six antennas, for sizing jobs. No result depends on it."""
    simd_microseconds: ClassVar[float | None] = None
    """The same on the SIMD engine, where that differs."""
    simd_kernels: ClassVar[tuple[str, ...]] = ()
    """The kernels to compile before its sweep starts."""
    sends_user_gain: ClassVar[bool] = False
    """Whether users are sent one gain for each block, which `user_gain_bits` then quantises."""
    switches_streams_off: ClassVar[bool] = False
    """Whether its designs say which streams are `active`. Its curves then report `off_share`."""
    uses_relay: ClassVar[bool] = True
    """If false, the relay stays silent, and `goodput` counts one slot and no relay's overhead."""
    needs_a_relay: ClassVar[str] = ""
    """What it does that a surface or a repeater cannot, if anything. Those are then refused."""


class Scheme(BaseScheme):
    """A scheme whose relay knows what to do without side information.

    Implement `design`. Declare settings in a nested class `Options`; their values are in
    `self.options`. Treat each realization on its own, and keep no state between calls.
    """

    def prepare(self, batch: Batch) -> Any:
        """Do the work that no SNR changes. `design` gets the result; by default, the batch."""
        return batch

    def design(self, batch: Any, noise: Noise, /) -> Design:
        """Decide what the BS, the relay and the users do, at one SNR."""
        raise NotImplementedError
