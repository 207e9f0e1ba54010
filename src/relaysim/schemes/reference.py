"""A reference to a scheme, with what planning needs to know of it."""

from typing import Annotated, Any, Literal

from relaysim.config.values import Word
from relaysim.plugins.base import Plugin
from relaysim.plugins.reference import PluginRef
from relaysim.schemes.base import Scheme
from relaysim.schemes.switched import SwitchedScheme


class SchemeRef(PluginRef):
    """The further fields are the class attributes of the same names."""

    KEY = "scheme"
    NOUN = "scheme"
    BASES = (Scheme, SwitchedScheme)
    BUILTIN = "relaysim.schemes.builtin"
    GROUP = "relaysim.schemes"

    switched: bool
    selection: Annotated[Literal["distance", "mse", "ser"], Word] = "distance"
    selection_may_overspend: bool = False
    design_microseconds: float
    simd_microseconds: float | None
    uses_relay: bool = True
    simd_kernels: tuple[str, ...]

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Add whether the scheme has side information."""
        return super().traits(kind) | {"switched": issubclass(kind, SwitchedScheme)}
