"""A reference to a scheme, with what planning needs to know of it."""

from typing import Any

from relaysim.config.settings import STRUCTURE_KEYS, RuleName, Settings
from relaysim.plugins.base import Plugin
from relaysim.plugins.reference import PluginRef
from relaysim.schemes.base import Scheme
from relaysim.schemes.switched import SwitchedScheme
from relaysim.signalling.quantiser import GainBits


class SchemeRef(PluginRef):
    """The further fields are the class attributes of the same names."""

    KEY = "scheme"
    NOUN = "scheme"
    BASES = (Scheme, SwitchedScheme)
    BUILTIN = "relaysim.schemes.builtin"
    GROUP = "relaysim.schemes"
    REQUIRED = ("design", "propose")

    switched: bool
    selection: RuleName = SwitchedScheme.selection
    selection_may_overspend: bool = False
    sends_user_gain: bool = False
    switches_streams_off: bool = False
    design_microseconds: float
    simd_microseconds: float | None
    uses_relay: bool = True
    needs_a_relay: str = ""
    simd_kernels: tuple[str, ...]

    @property
    def reads(self) -> frozenset[str]:
        """Add the settings of its side information and of its codebook's structure."""
        found = super().reads
        if self.switched:
            found |= {"index_bits", "gain_bits", "selection", "codebook"}
        if self.switched or self.foreign:
            found |= set(STRUCTURE_KEYS)
        if self.sends_user_gain or self.foreign:  # a user's modulo scheme is checked against it
            found |= {"user_gain_bits"}
        return found

    def gain_bits(self, s: Settings) -> GainBits:
        """Return the bits of those gains that the scheme sends."""
        return GainBits(
            relay=s.gain_bits if self.switched else None,
            user=s.user_gain_bits if self.sends_user_gain else None,
        )

    @classmethod
    def missing(cls, kind: type[Plugin]) -> list[str]:
        """A scheme with its own `rank_entries` needs no `propose`."""
        inherited = SwitchedScheme.rank_entries
        ranks = issubclass(kind, SwitchedScheme) and kind.rank_entries is not inherited
        return [] if ranks else super().missing(kind)

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Add whether the scheme has side information."""
        return super().traits(kind) | {"switched": issubclass(kind, SwitchedScheme)}
