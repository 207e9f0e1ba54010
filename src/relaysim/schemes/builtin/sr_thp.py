"""Switched relaying with Tomlinson-Harashima precoding."""

from relaysim.schemes.modulo import ModuloScheme


class TomlinsonHarashima(ModuloScheme):
    """Switching with Tomlinson-Harashima (modulo) precoding. Not in the paper."""

    label = "SR-THP"
    STYLE = "#44AA99", "h"
    design_microseconds, simd_microseconds = 12.0, 0.2
