"""The receiver of Tomlinson-Harashima precoding and vector perturbation."""

from relaysim.link.design import Design
from relaysim.receivers.base import Receiver


class Modulo(Receiver):
    """Each user scales its first observation, and reduces each axis to [-τ/2, τ/2)."""

    precedence = 0

    @staticmethod
    def serves(design: Design, observations: int, for_llrs: bool) -> bool:
        """Serve a design with a `modulo`."""
        return design.modulo is not None

    @property
    def modulo(self) -> float | None:
        """The design's τ."""
        return self.design.modulo
