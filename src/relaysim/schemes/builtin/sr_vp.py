"""Switched relaying with vector perturbation."""

from pydantic import Field

from relaysim.plugins import base
from relaysim.schemes.modulo import ModuloScheme


class VectorPerturbation(ModuloScheme):
    """Switching with vector perturbation (modulo) precoding. Not in the paper."""

    label = "SR-VP"
    STYLE = "#117733", "d"
    design_microseconds, simd_microseconds = 14.0, 0.3

    class Options(base.Options):
        """The scheme's settings."""

        width: int = Field(8, ge=1, le=4096)
        """The partial vectors that the search keeps; 1 is Tomlinson-Harashima precoding."""

    def search_width(self) -> int:
        """Return the option."""
        return int(self.options.width)
